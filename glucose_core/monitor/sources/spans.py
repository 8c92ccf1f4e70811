"""Which stretches of a source are read, and how often. Sources tell of no edit or deletion, so
each stretch is read again whole."""

from datetime import datetime, timedelta

from glucose_core.monitor import rules
from glucose_core.monitor.nightscout.items import EVENTS_AHEAD
from glucose_core.monitor.upload import Span

FIRST_DAYS = 90
# Juggluco fills gaps up to 30 days back.
REREAD_DAYS = 32
REREAD_EVERY = timedelta(hours=6)
# Each is stored in one transaction, which must not keep uploads waiting.
_AT_ONCE = timedelta(days=7)


def recent(now: datetime) -> Span:
    """The span that is read most often, which holds all that an alert can depend on."""
    return Span(now - rules.LOOK_BACK, now + EVENTS_AHEAD)


def history(start: datetime, now: datetime) -> list[Span]:
    """The spans from `start` up to the recent one, latest first."""
    spans, stop = [], recent(now).start
    while stop > start:
        spans.append(Span(max(start, stop - _AT_ONCE), stop))
        stop -= _AT_ONCE
    return spans
