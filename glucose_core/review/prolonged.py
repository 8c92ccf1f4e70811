"""Several prolonged lows, or highs, taken together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Self

from glucose_core.metrics.safety import Danger
from glucose_core.review.findings import DoubtCause, Finding, Timing

RUN_NIGHTS = 3
"""Prolonged lows on this many nights running are called a run."""

# The night here runs from 22:00, since sleep begins before the consensus's midnight. Times are
# moved two hours on, so that it runs from 00:00 to 08:00 of one date.
_BEFORE_MIDNIGHT, _MORNING = timedelta(hours=2), time(8)


@dataclass(frozen=True)
class Prolonged:
    longest: Danger
    count: int
    minutes: int
    all_at_night: bool
    nights_running: int
    doubted: int
    """How many of them the sensor may explain."""
    shared_doubt: DoubtCause | None
    """The strongest doubt that they all have."""
    are_earlier: bool
    """Whether they all came before the period."""

    @classmethod
    def of(cls, findings: Sequence[Finding]) -> Self | None:
        dangers = [each.evidence for each in findings if isinstance(each.evidence, Danger)]
        if not dangers:
            return None
        nights = [_night_of(each) for each in dangers]
        return cls(
            max(dangers, key=lambda each: each.minutes_far_past),
            len(dangers),
            sum(each.minutes_far_past for each in dangers),
            all(nights),
            _longest_run(set(filter(None, nights))),
            sum(bool(each.doubts) for each in findings),
            _shared_doubt(findings),
            all(each.timing is Timing.BEFORE for each in findings),
        )

    @property
    def is_a_run(self) -> bool:
        return self.longest.low and self.nights_running >= RUN_NIGHTS


def _shared_doubt(findings: Sequence[Finding]) -> DoubtCause | None:
    causes = [{doubt.cause for doubt in each.doubts} for each in findings]
    return next((cause for cause in DoubtCause if all(cause in own for own in causes)), None)


def _night_of(danger: Danger) -> date | None:
    """The date of the morning after an event, if its middle fell between 22:00 and 06:00."""
    shifted = danger.start + (danger.end - danger.start) / 2 + _BEFORE_MIDNIGHT
    return shifted.date() if shifted.time() < _MORNING else None


def _longest_run(nights: set[date]) -> int:
    run_to: dict[date, int] = {}
    for night in sorted(nights):
        run_to[night] = run_to.get(night - timedelta(days=1), 0) + 1
    return max(run_to.values(), default=0)
