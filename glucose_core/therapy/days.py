"""Each day's logs, and whether they are complete enough to go into a mean."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from statistics import mode

import numpy as np

from glucose_core.patterns.meals import FOOD_KINDS
from glucose_core.record.daily_totals import DayTotals
from glucose_core.record.events import RATE_KINDS, SETTING_KINDS, EventKind, Events
from glucose_core.record.period import Period
from glucose_core.review.patient import Patient

_DOSES = (EventKind.INSULIN, EventKind.AUTO_BOLUS, EventKind.LONG_INSULIN, EventKind.BASAL_DOSE)
LOGGED_KINDS = (*_DOSES, *FOOD_KINDS, *RATE_KINDS)
# A whole day's record begins before breakfast, and ends after the evening's doses.
_BEGINS_BY, _ENDS_AFTER = time(6), time(22)
_CUT_SHORT, _OUTAGE = np.timedelta64(4, "h"), np.timedelta64(6, "h")
_USUAL_SHARE = 1 / 3
_NEIGHBOURS = 3


class Gap(StrEnum):
    """Why a day's logs are incomplete. A day is told by the first of these that it has."""

    NOTHING_LOGGED = "nothing_logged"
    PART_DAY = "part_day"
    NO_AMOUNT = "dose_without_amount"
    QUERIED = "queried"
    NO_BOLUS = "no_bolus"
    INJECTIONS = "unusual_injections"
    BASAL_UNKNOWN = "basal_unknown"


@dataclass(frozen=True)
class LoggedDay:
    totals: DayTotals
    boluses: int
    """How many boluses a person gave."""
    carbs_g: float | None
    """The carbohydrate eaten. None where no food was logged, or some has no amount in grams."""
    gap: Gap | None

    @property
    def date(self) -> date:
        return self.totals.date

    @property
    def logged_u(self) -> float:
        """All the insulin that was logged, which on an incomplete day is not the total."""
        totals = self.totals
        return (totals.basal_u or 0) + (totals.bolus_u or 0) + (totals.automatic_u or 0)


def logged_days(patient: Patient, span: Period) -> list[LoggedDay]:
    """The logs of every date in the span, which is also what the patient's habits are judged by."""
    totals = {each.date: each for each in patient.daily_totals(span)}
    events = patient.events.between(span.start, span.stop)
    events = events[np.isin(events.kinds, [*_DOSES, *FOOD_KINDS]) & (events.amounts != 0)]
    entries = {day: events.on(np.datetime64(day)) for day in span.dates}
    usually_boluses = _usually_boluses(list(totals.values()))
    cut_short = set(_days_with_a_cut_log(patient.events, span))
    odd_injections = set(_days_with_odd_injections(entries))

    def gap(day: DayTotals, own: Events) -> Gap | None:
        if not (day.date in totals or len(own)):
            return Gap.NOTHING_LOGGED
        # The device's own total, where ours agrees with it, shows that no bolus is missing.
        lacks_boluses = not (day.bolus_u or day.automatic_u or day.device_total_u)
        found = {
            Gap.PART_DAY: day.date in cut_short
            or _is_part_day(patient, day.date)
            or (not day.device_total_u and _has_an_outage(patient, day.date)),
            Gap.NO_AMOUNT: np.isnan(own.amounts[np.isin(own.kinds, _DOSES)]).any(),
            Gap.QUERIED: bool(day.cautions),
            Gap.NO_BOLUS: usually_boluses and lacks_boluses,
            Gap.INJECTIONS: day.date in odd_injections,
            Gap.BASAL_UNKNOWN: day.total_u is None,
        }
        return next((each for each, holds in found.items() if holds), None)

    days = []
    for when, own in entries.items():
        day = totals.get(when) or DayTotals(when, None, None, None)
        lacks_grams = np.isnan(own.only(EventKind.CARBS).amounts).any()
        is_weighed = not (lacks_grams or len(own.only(EventKind.CARB_PORTIONS)))
        carbs_g = (day.carbs_g or None) if is_weighed else None
        days.append(LoggedDay(day, len(own.only(EventKind.INSULIN)), carbs_g, gap(day, own)))
    return days


def record_ends(patient: Patient, day: date) -> datetime | None:
    """The last reading or entry, if the record ends on this day."""
    if patient.last_day and day < patient.last_day:
        return None
    if _moments(patient, day + timedelta(days=1)):
        return None
    return max(_moments(patient, day), default=None)


def _record_begins(patient: Patient, day: date) -> datetime | None:
    """The first reading or entry, if the record begins on this day."""
    dates = patient.outline.dates
    if len(dates) and day > dates[0].item():
        return None
    if _moments(patient, day - timedelta(days=1)):
        return None
    return min(_moments(patient, day), default=None)


def _moments(patient: Patient, day: date) -> list[datetime]:
    """The times of the day's readings and entries."""
    midnight = np.datetime64(day)
    events, readings = patient.events.on(midnight), patient.all_readings.on(midnight)
    return [*readings.times.tolist(), *events.times[~np.isin(events.kinds, SETTING_KINDS)].tolist()]


def _is_part_day(patient: Patient, day: date) -> bool:
    begins, ends = _record_begins(patient, day), record_ends(patient, day)
    return bool((begins and begins.time() > _BEGINS_BY) or (ends and ends.time() < _ENDS_AFTER))


def _has_an_outage(patient: Patient, day: date) -> bool:
    """Whether readings and entries both stop for hours, on a day that the schedule fills."""
    lengths = patient.events.on(np.datetime64(day)).only(EventKind.BASAL_MINUTES)
    if not len(lengths) or not len(patient.all_readings.on(np.datetime64(day))):
        return False
    midnight = np.datetime64(day, "s")
    moments = np.array(_moments(patient, day), dtype="datetime64[s]")
    rates_end = lengths.times + np.nan_to_num(lengths.amounts).astype("timedelta64[m]")
    starts, ends = np.r_[midnight, moments, lengths.times], np.r_[midnight, moments, rates_end]
    order = np.argsort(starts)
    next_starts = np.r_[starts[order][1:], midnight + np.timedelta64(1, "D")]
    return bool((next_starts - np.maximum.accumulate(ends[order]) > _OUTAGE).any())


def _days_with_a_cut_log(events: Events, span: Period) -> Iterator[date]:
    """The days on which the insulin log begins much later, or ends much earlier, than is usual.

    The sensor may go on, and a rate or the schedule would make the day look whole.
    """
    events = events.between(span.start - timedelta(days=1), span.stop + timedelta(days=1))
    times = events.times[np.isin(events.kinds, [*_DOSES, *RATE_KINDS])]
    days, starts = np.unique(times.astype("datetime64[D]"), return_index=True)
    # One injection a day, at whatever hour, is a whole log.
    if not len(days) or len(times) < 2 * len(days):
        return
    first, last = times[starts] - days, times[np.r_[starts[1:], len(times)] - 1] - days
    begins_late = ~np.isin(days - 1, days) & (first > np.median(first) + _CUT_SHORT)
    ends_early = ~np.isin(days + 1, days) & (last < np.median(last) - _CUT_SHORT)
    yield from days[begins_late | ends_early].tolist()


def _usually_boluses(days: list[DayTotals]) -> bool:
    with_insulin = [each for each in days if each.basal_u or each.bolus_u]
    with_bolus = [each for each in with_insulin if each.bolus_u]
    return bool(with_bolus) and len(with_bolus) >= _USUAL_SHARE * len(with_insulin)


def _days_with_odd_injections(entries: dict[date, Events]) -> Iterator[date]:
    """The days with more or fewer long-acting injections than most of those around them.

    One of two daily doses may have gone unlogged, or a bedtime dose have slipped past midnight.
    """
    by_day = {day: len(own.only(EventKind.LONG_INSULIN)) for day, own in entries.items()}
    days = [day for day, injections in by_day.items() if injections]
    for n, day in enumerate(days):
        around = [by_day[each] for each in days[max(0, n - _NEIGHBOURS) : n + _NEIGHBOURS + 1]]
        usual = mode(around)
        if by_day[day] != usual and 2 * around.count(usual) > len(around):
            yield day
