"""What a CareLink pump's basal was, once its log has been placed in time."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.record.pump_settings import PumpSettings

_MINUTE, _LONGEST_SUSPENSION = timedelta(minutes=1), timedelta(days=1)


class _Override(NamedTuple):
    """A temporary rate or a suspension."""

    start: datetime
    stop: datetime
    percent: float | None


def in_closed_loop(events: Events) -> Events:
    """On the loop's days nothing may seem to hand back to the schedule, so a suspension gets its
    length in place of the row that ends it. The loop's daily total, less its corrections, is basal.
    """
    days, amounts = events.times.astype("datetime64[D]"), events.amounts.copy()
    is_looping = np.isin(
        days, days[np.isin(events.kinds, [EventKind.DEVICE_BASAL, EventKind.BASAL_DOSE])]
    )
    is_length = events.kinds == EventKind.BASAL_MINUTES
    is_suspension = events.kinds == EventKind.SUSPENSION
    for row, following in pairwise(np.flatnonzero(is_length | is_suspension)):
        if is_suspension[row] and is_looping[following]:
            lasted = (events.times[following] - events.times[row]).item()
            amounts[row] = round(min(lasted, _LONGEST_SUSPENSION) / _MINUTE, 3)
    corrections = events.only(EventKind.AUTO_BOLUS)
    for row in np.flatnonzero(events.kinds == EventKind.DEVICE_BASAL):
        amounts[row] = max(0, round(amounts[row] - corrections.on(days[row]).amounts.sum(), 3))
    return replace(events, amounts=amounts)[~(is_length & is_looping)]


def on_schedule(events: Events) -> Events:
    """With the scheduled rates on each day of use, for a pump that logs only overrides."""
    settings, overrides = PumpSettings.of(events), _overrides(events)
    in_use = events[np.isin(events.kinds, [EventKind.DEVICE_TOTAL, EventKind.INSULIN])]
    rows = []
    for day in np.unique(in_use.times.astype("datetime64[D]")).tolist():
        own = [each for each in overrides if each.start.date() <= day <= each.stop.date()]
        rows += _scheduled_rates(day, dict(settings.scheduled_basal(day)), own)
    if not rows:
        return events
    rates = Events.of(*zip(*rows, strict=True))
    before = (events.times.searchsorted(rates.times, "right") - 1).clip(min=0)
    return Events.join([events, replace(rates, offset_minutes=events.offset_minutes[before])])


def _scheduled_rates(
    day: date, rate_from: dict[datetime, float], overrides: list[_Override]
) -> list[tuple[datetime, EventKind, float]]:
    """A rate would end an override, so within one there is none, except to carry a percent on."""
    rows = []
    for at in sorted({*rate_from, *(each.stop for each in overrides if each.stop.date() == day)}):
        if not (started := [start for start in rate_from if start <= at]):
            continue
        u_per_hour = rate_from[max(started)]
        within = next((each for each in overrides if each.start <= at < each.stop), None)
        if within is None:
            rows.append((at, EventKind.BASAL_RATE, u_per_hour))
        elif within.percent is not None:
            rows.append((at, EventKind.BASAL_RATE, u_per_hour * within.percent / 100))
            rows.append((at, EventKind.BASAL_MINUTES, (within.stop - at) / _MINUTE))
    return rows


def _overrides(events: Events) -> list[_Override]:
    percents = events.only(EventKind.BASAL_PERCENT)
    percent_at = dict(zip(percents.times.tolist(), percents.amounts.tolist(), strict=True))
    own = events[np.isin(events.kinds, [EventKind.BASAL_MINUTES, EventKind.SUSPENSION])]
    starts = own.times.tolist()
    minutes = np.nan_to_num(own.amounts, nan=_LONGEST_SUSPENSION / _MINUTE).tolist()
    return [
        _Override(start, min(start + length * _MINUTE, following), percent_at.get(start))
        for start, length, following in zip(
            starts, minutes, [*starts[1:], datetime.max], strict=False
        )
    ]
