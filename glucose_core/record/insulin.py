"""What each kind of insulin event means over time, and when two entries are one dose."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.record.events import RATE_KINDS, EventKind, Events
from glucose_core.record.period import Period
from glucose_core.record.pump_settings import PumpSettings
from glucose_core.record.real_time import ClockMap, real_times
from glucose_core.record.same_moment import comparable_seconds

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
# More temporary rates than this in a fortnight show a closed loop.
_MOST_RATES_BY_HAND = 40
# How far either side of a day the temporary rates lie that show a pump to be in use.
_IN_USE_WITHIN_DAYS = 7
_DOSES = (
    (EventKind.AUTO_BOLUS, EventKind.INSULIN),
    (EventKind.LONG_INSULIN,),
    (EventKind.BASAL_DOSE,),
    (EventKind.CARBS,),
)


def is_long_acting(text: str) -> bool:
    return bool(re.search(LONG_ACTING, text.lower()))


def names_long_acting(note: str) -> bool:
    """Whether a note is no more than the name of a long-acting insulin, unlike "long walk"."""
    name = r"(long[- ]?acting|basal|nph|[a-z]{5,})( insulin| injection)?[\s\d.u]*"
    return bool(re.fullmatch(name, note.lower().strip())) and is_long_acting(note)


@dataclass(frozen=True, eq=False)
class Basal:
    """A pump's rate from each of these real times to the next. NaN is a rate that is not known.

    Its methods take and give wall-clock times.
    """

    times: TimeArray
    u_per_hour: FloatArray
    clocks: ClockMap
    days: TimeArray
    """The days on which the pump ran at a rate: one was logged, or the schedule fills the day."""

    @classmethod
    def during(cls, events: Events, period: Period) -> Self:
        """The basal of a period, from just those events that bear on it."""
        reach = timedelta(days=_IN_USE_WITHIN_DAYS)
        return cls.of(events.around(period.start - reach, period.stop + reach))

    @classmethod
    def of(cls, events: Events) -> Self:
        """The basal that these events describe.

        A rate with no duration runs until the next. One with a duration, a percent or a suspension
        overrides it until that has passed or another begins. The schedule fills the rest of each
        day on which the pump is known to be in use.
        """
        real = real_times(events.times, events.offset_minutes)
        clocks = ClockMap.of(events.times, real)
        settings = PumpSettings.of(events)
        filled_days = _days_on_the_schedule(events, settings)
        schedule_times, schedule_rates = _scheduled(settings, filled_days, clocks)
        logged_at = events.times[np.isin(events.kinds, RATE_KINDS)]
        days = np.union1d(logged_at.astype("datetime64[D]"), filled_days)
        events = Events(real, events.kinds, events.amounts)[np.argsort(real, kind="stable")]
        rates, lengths = events.only(EventKind.BASAL_RATE), events.only(EventKind.BASAL_MINUTES)
        rate_at, minutes_at = _by_time(rates), _by_time(lengths)
        percent_at = _by_time(events.only(EventKind.BASAL_PERCENT))
        standing = rates[~np.isin(rates.times, lengths.times[lengths.amounts > 0])]
        for time, minutes in _by_time(events.only(EventKind.SUSPENSION)).items():
            rate_at[time], minutes_at[time] = 0, minutes
        starts = np.array(sorted({*rate_at, *minutes_at}), dtype="datetime64[s]")
        if not len(starts):
            return cls(starts, np.zeros(0), clocks, days)
        seconds = 60 * np.array([minutes_at.get(time, 0) for time in starts.tolist()])
        ends = starts + np.nan_to_num(seconds, nan=_LONGEST_RATE / _SECOND).round() * _SECOND
        times = np.unique(np.r_[starts, ends, standing.times + _LONGEST_RATE, schedule_times])
        beneath = _standing(standing, times)
        scheduled = np.r_[np.nan, schedule_rates][schedule_times.searchsorted(times, "right")]
        beneath = np.where(np.isnan(beneath), scheduled, beneath)
        latest = starts.searchsorted(times, "right") - 1
        absolute, percent = (
            np.array([by_time.get(time, np.nan) for time in starts.tolist()])[latest]
            for by_time in (rate_at, percent_at)
        )
        of_the_percent = np.where(percent == 0, 0, beneath * percent / 100)
        over = np.where(np.isnan(absolute), of_the_percent, absolute)
        u_per_hour = np.where((latest >= 0) & (times < ends[latest]), over, beneath)
        return cls(times, u_per_hour, clocks, days)

    def ran_on(self, day: date) -> bool:
        return np.datetime64(day) in self.days

    def rate_at(self, times: TimeArray) -> FloatArray:
        """The rate in force just before each time."""
        return self._rate_before(self.clocks.to_real(times))

    def edges(self, start: np.datetime64, stop: np.datetime64) -> tuple[TimeArray, FloatArray]:
        """The times from `start` to `stop` at which the rate may change, and the rates between."""
        edges = self._real_edges(start, stop)
        return self.clocks.to_wall(edges), self._rate_before(edges[1:])

    def delivered(self, start: np.datetime64, stop: np.datetime64) -> tuple[float, float]:
        """The units delivered between these times, and for how many hours the rate is known."""
        edges = self._real_edges(start, stop)
        hours, rates = np.diff(edges) / _HOUR, self._rate_before(edges[1:])
        return float(np.nansum(rates * hours)), float(hours[np.isfinite(rates)].sum())

    def hours_between(self, start: np.datetime64, stop: np.datetime64) -> float:
        """The real hours between two wall-clock times, so that a day can have 23 or 25."""
        edges = self._real_edges(start, stop)
        return float((edges[-1] - edges[0]) / _HOUR)

    def _rate_before(self, real: TimeArray) -> FloatArray:
        return np.r_[np.nan, self.u_per_hour][self.times.searchsorted(real)]

    def _real_edges(self, start: np.datetime64, stop: np.datetime64) -> TimeArray:
        start, stop = self.clocks.to_real(np.array([start, stop], dtype="datetime64[s]"))
        first, last = self.times.searchsorted(start, "right"), self.times.searchsorted(stop)
        return np.r_[start, self.times[first:last], stop]


def _by_time(events: Events) -> dict[datetime, float]:
    return dict(zip(events.times.tolist(), events.amounts.tolist(), strict=True))


def _days_on_the_schedule(events: Events, settings: PumpSettings) -> TimeArray:
    """The days whose basal the schedule fills in.

    They are those with a temporary rate, and those with a bolus that have one within a week on both
    sides. The second does not hold in a closed loop, where a day with no rate has lost its records.
    A profile alone shows nothing, since people who inject have one too.
    """
    if EventKind.BASAL_SCHEDULE not in settings.by_kind:
        return np.zeros(0, "datetime64[D]")
    rate_days, boluses, as_doses, injections = (
        events.only(kind).times.astype("datetime64[D]")
        for kind in (
            EventKind.BASAL_MINUTES,
            EventKind.INSULIN,
            EventKind.BASAL_DOSE,
            EventKind.LONG_INSULIN,
        )
    )
    shifts = -_IN_USE_WITHIN_DAYS, 0, _IN_USE_WITHIN_DAYS + 1
    earliest, now, latest = (rate_days.searchsorted(boluses + days) for days in shifts)
    is_between = (earliest < now) & (now < latest) & (latest - earliest <= _MOST_RATES_BY_HAND)
    between = np.setdiff1d(boluses[is_between], injections)
    return np.setdiff1d(np.union1d(rate_days, between), as_doses)


def _scheduled(
    settings: PumpSettings, days: TimeArray, clocks: ClockMap
) -> tuple[TimeArray, FloatArray]:
    """The real times at which the scheduled rate changes, and the rates. NaN outside these days."""
    rates: dict[datetime, float] = {}
    for day in days:
        rates |= dict(settings.scheduled_basal(day.item()))
        rates[(day + 1).astype("datetime64[s]").item()] = np.nan
    times = clocks.to_real(np.array(list(rates), dtype="datetime64[s]"))
    order = np.argsort(times, kind="stable")
    return times[order], np.array(list(rates.values()), dtype=float)[order]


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
    offset_minutes: FloatArray | None = None,
) -> BoolArray:
    """The doses and meals that are an earlier one again: the same amount, moments apart.

    Of a bolus and an automatic correction the correction is kept, since that uploader knew more.
    So is the one with a known offset.
    """
    offsets = np.full(len(times), np.nan) if offset_minutes is None else offset_minutes
    moments = _moments(times, kinds, amounts, offsets)
    copies, lacks_offset = np.zeros(len(times), dtype=bool), np.isnan(offsets)
    for group in _DOSES:
        rows = np.flatnonzero(np.isin(kinds, group) & (amounts > 0))
        rows = rows[np.lexsort((moments[rows], amounts[rows].round(2)))]
        seconds = np.diff(moments[rows])
        is_near = (np.diff(amounts[rows].round(2)) == 0) & (seconds <= _OTHER_UPLOADER_SECONDS)
        kept, its_uploaders = -1, set()
        for n in np.flatnonzero(is_near).tolist():
            before, row = rows[n], rows[n + 1]
            if before != kept and not copies[before]:
                kept, its_uploaders = before, {uploaders[before]}
            apart = abs(moments[row] - moments[kept])
            is_other = uploaders[row] not in its_uploaders
            if apart <= (_OTHER_UPLOADER_SECONDS if is_other else _SAME_UPLOADER_SECONDS):
                its_uploaders.add(uploaders[row])
                ranks = [(group.index(kinds[each]), lacks_offset[each]) for each in (row, kept)]
                knows_more = ranks[0] < ranks[1]
                copies[kept if knows_more else row] = True
                kept = row if knows_more else kept
    return copies


def _moments(
    times: TimeArray, kinds: NDArray[np.object_], amounts: FloatArray, offset_minutes: FloatArray
) -> FloatArray:
    """Each event's time in seconds, to be compared only between doses of one sort and amount."""
    moments = times.astype(float)
    for group in _DOSES:
        rows = np.isin(kinds, group) & (amounts > 0)
        by_amount = np.unique(amounts[rows].round(2), return_inverse=True)[1]
        moments[rows] = comparable_seconds(
            times[rows], offset_minutes[rows], by_amount, _OTHER_UPLOADER_SECONDS
        )
    return moments


def new_only(known: Events, incoming: Events) -> Events:
    """The incoming events that are not already there, exactly or as another uploader's copy."""
    both = Events.stacked([known, incoming])
    amounts, is_incoming = both.amounts, np.arange(len(both)) >= len(known)
    copies = second_copies(*both.columns, is_incoming, both.offset_minutes)
    moments = _moments(*both.columns, both.offset_minutes)
    # Where the known one counts as the copy, its first incoming twin is left out instead.
    for row in np.flatnonzero(copies & ~is_incoming):
        twins = np.flatnonzero(is_incoming & (amounts.round(2) == amounts[row].round(2)))
        apart = np.abs(moments[twins] - moments[row])
        copies[twins[apart <= _OTHER_UPLOADER_SECONDS][:1]] = True
    return incoming[~(copies | both.again())[is_incoming]]


def days_told_otherwise(known: Events, incoming: Events) -> list[date]:
    """The days on which each has a bolus or a meal that the other lacks, so that both would count.

    That is how a dose looks which has since been corrected, or is now read differently.
    """
    added, missing = new_only(known, incoming), new_only(incoming, known)
    days: set[date] = set()
    for kind in (EventKind.INSULIN, EventKind.CARBS):
        own, others = (each.only(kind).times.astype("datetime64[D]") for each in (added, missing))
        days.update(np.intersect1d(own, others).tolist())
    return sorted(days)
