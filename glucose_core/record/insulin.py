"""What each kind of insulin event means over time, and when two entries are one dose."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.record.events import EventKind, Events

LONG_ACTING = (
    r"\blong(?:\b|act)|\blang(?:\b|[swtz])|\blång|\blent|prolong|basal|pitkä|dlouh|dług|持効|長時間|длит|intermediate|\bnph\b|"
    r"lantus|glargin|toujeo|basaglar|abasaglar|semglee|levemir|detemir|tresiba|degludec|icodec|"
    r"awiqli|insulatard|protaphan|isophan|(?:humulin|novolin) ?[ni]\b"
)
"""Words and products, in lower case, that make an injection a long-acting one."""

_SECOND, _HOUR = np.timedelta64(1, "s"), np.timedelta64(3600, "s")
# A pump that has reported nothing for a day is not assumed to be running still.
_LONGEST_RATE = 24 * _HOUR
_SAME_UPLOADER_SECONDS, _OTHER_UPLOADER_SECONDS = 30, 120
_DOSES = (
    (EventKind.AUTO_BOLUS, EventKind.INSULIN),
    (EventKind.LONG_INSULIN,),
    (EventKind.BASAL_DOSE,),
    (EventKind.CARBS,),
)


def is_long_acting(text: str) -> bool:
    return bool(re.search(LONG_ACTING, text.lower()))


def names_long_acting(note: str) -> bool:
    """A note counts only where it is no more than the insulin's name, and not "long walk"."""
    name = r"(long[- ]?acting|basal|nph|[a-z]{5,})( insulin| injection)?[\s\d.u]*"
    return bool(re.fullmatch(name, note.lower().strip())) and is_long_acting(note)


@dataclass(frozen=True, eq=False)
class Basal:
    """A pump's rate from each of these times to the next. NaN is a rate that is not known."""

    times: TimeArray
    u_per_hour: FloatArray

    @classmethod
    def of(cls, events: Events) -> Self:
        """A rate with no duration runs until the next. One with a duration, or a suspension, lies
        over it until that has passed or another begins."""
        rates, lengths, suspensions = (
            events.only(kind)
            for kind in (EventKind.BASAL_RATE, EventKind.BASAL_MINUTES, EventKind.SUSPENSION)
        )
        rate_at = dict(zip(rates.times.tolist(), rates.amounts.tolist(), strict=True))
        minutes_at = dict(zip(lengths.times.tolist(), lengths.amounts.tolist(), strict=True))
        standing = rates[~np.isin(rates.times, lengths.times[lengths.amounts > 0])]
        for time, minutes in zip(suspensions.times.tolist(), suspensions.amounts, strict=True):
            rate_at[time], minutes_at[time] = 0, minutes
        starts = np.array(sorted({*rate_at, *minutes_at}), dtype="datetime64[s]")
        seconds = 60 * np.array([minutes_at.get(time, 0) for time in starts.tolist()])
        ends = starts + np.nan_to_num(seconds, nan=_LONGEST_RATE / _SECOND).round() * _SECOND
        times = np.unique(np.r_[starts, ends, standing.times + _LONGEST_RATE])
        over = np.array([rate_at.get(time, np.nan) for time in starts.tolist()])
        latest = starts.searchsorted(times, "right") - 1
        return cls(times, np.where(times < ends[latest], over[latest], _standing(standing, times)))

    def rate_at(self, times: TimeArray) -> FloatArray:
        """The rate in force just before each time."""
        return np.r_[np.nan, self.u_per_hour][self.times.searchsorted(times)]

    def edges(self, start: np.datetime64, stop: np.datetime64) -> tuple[TimeArray, FloatArray]:
        """The times from `start` to `stop` at which the rate may change, and the rates between."""
        first, last = self.times.searchsorted(start, "right"), self.times.searchsorted(stop)
        edges = np.r_[start, self.times[first:last], stop].astype("datetime64[s]")
        return edges, self.rate_at(edges[1:])

    def delivered(self, start: np.datetime64, stop: np.datetime64) -> tuple[float, float]:
        """The units, and for how many hours the rate is known."""
        edges, rates = self.edges(start, stop)
        hours = np.diff(edges) / _HOUR
        return float(np.nansum(rates * hours)), float(hours[np.isfinite(rates)].sum())


def _standing(rates: Events, times: TimeArray) -> FloatArray:
    if not len(rates):
        return np.full(len(times), np.nan)
    latest = rates.times.searchsorted(times, "right") - 1
    holds = (latest >= 0) & (times < rates.times[latest] + _LONGEST_RATE)
    return np.where(holds, rates.amounts[latest], np.nan)


def second_copies(
    times: TimeArray,
    kinds: NDArray[np.object_],
    amounts: FloatArray,
    uploaders: NDArray[np.generic],
) -> BoolArray:
    """The doses and meals that are an earlier one again: the same amount, moments apart.

    Of a bolus and an automatic correction the correction is kept, since that uploader knew more.
    """
    copies = np.zeros(len(times), dtype=bool)
    for group in _DOSES:
        rows = np.flatnonzero(np.isin(kinds, group) & (amounts > 0))
        rows = rows[np.lexsort((times[rows], amounts[rows].round(2)))]
        seconds = np.diff(times[rows]) / _SECOND
        is_near = (np.diff(amounts[rows].round(2)) == 0) & (seconds <= _OTHER_UPLOADER_SECONDS)
        kept, its_uploaders = -1, set()
        for n in np.flatnonzero(is_near).tolist():
            before, row = rows[n], rows[n + 1]
            if before != kept and not copies[before]:
                kept, its_uploaders = before, {uploaders[before]}
            apart = abs(times[row] - times[kept]) / _SECOND
            is_other = uploaders[row] not in its_uploaders
            if apart <= (_OTHER_UPLOADER_SECONDS if is_other else _SAME_UPLOADER_SECONDS):
                its_uploaders.add(uploaders[row])
                knows_more = group.index(kinds[row]) < group.index(kinds[kept])
                copies[kept if knows_more else row] = True
                kept = row if knows_more else kept
    return copies


def new_only(known: Events, incoming: Events) -> Events:
    """The incoming events that are not already there, exactly or as another uploader's copy."""
    incoming = incoming.without(known)
    both = (np.r_[a, b] for a, b in zip(known.columns, incoming.columns, strict=True))
    times, kinds, amounts = both
    is_incoming = np.arange(len(times)) >= len(known)
    copies = second_copies(times, kinds, amounts, is_incoming)
    # Where the known one counts as the copy, its first incoming twin is left out instead.
    for row in np.flatnonzero(copies & ~is_incoming):
        twins = np.flatnonzero(is_incoming & (amounts.round(2) == amounts[row].round(2)))
        apart = np.abs(times[twins] - times[row]) / _SECOND
        copies[twins[apart <= _OTHER_UPLOADER_SECONDS][:1]] = True
    return incoming[~copies[is_incoming]]
