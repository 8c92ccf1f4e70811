"""How a pump was worn: its suspensions, and the days between changes of site."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import Self

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.record.insulin import Basal
from glucose_core.record.period import Period

# A cannula and its tubing are often logged apart, and a failed site is replaced at once.
_ONE_CHANGE = timedelta(hours=6)
_LONGEST_UNTIMED = np.timedelta64(24, "h")


@dataclass(frozen=True)
class PumpUse:
    suspensions: int
    """How many suspensions were logged in the period."""
    suspended_minutes: float | None
    """Their total length, or None where no suspension's length is known."""
    site_changes: int
    days_between_sites: float | None
    """The median days between changes of site. None without two changes in the period."""

    @classmethod
    def of(cls, events: Events, period: Period) -> Self:
        own = events.between(period.start, period.stop)
        stops = own.only(EventKind.SUSPENSION)
        stops = stops[stops.amounts != 0]
        changes = _distinct(own.only(EventKind.SITE_CHANGE).times.tolist())
        days = [(later - earlier) / timedelta(days=1) for earlier, later in pairwise(changes)]
        return cls(
            len(stops),
            _minutes_suspended(stops, Basal.during(events, period)) if len(stops) else None,
            len(changes),
            median(days) if days else None,
        )


def _distinct(changes: list[datetime]) -> list[datetime]:
    pairs = pairwise([datetime.min, *changes])
    return [later for earlier, later in pairs if later - earlier > _ONE_CHANGE]


def _minutes_suspended(stops: Events, basal: Basal) -> float | None:
    """The suspensions' total length.

    Each lasts for its stated time, or until insulin flows again or the next one begins.
    """
    lengths = []
    for n, (start, minutes) in enumerate(zip(stops.times, stops.amounts, strict=True)):
        is_timed = np.isfinite(minutes)
        stated = np.timedelta64(round(60 * minutes), "s") if is_timed else _LONGEST_UNTIMED
        edges, rates = basal.edges(start, min([start + stated, *stops.times[n + 1 : n + 2]]))
        resumed = edges[:-1][rates > 0]
        if len(resumed) or is_timed:
            lengths.append(60 * basal.hours_between(start, min([*resumed, edges[-1]])))
    return sum(lengths) if lengths else None
