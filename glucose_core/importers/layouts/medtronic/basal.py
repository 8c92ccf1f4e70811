"""What a CareLink pump's basal was, once its log has been placed in time."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from glucose_core.record.events import EventKind, Events

_MINUTE, _LONGEST_SUSPENSION = timedelta(minutes=1), timedelta(days=1)


def in_closed_loop(events: Events) -> Events:
    """The events, corrected for the days on which the closed loop ran.

    On the loop's days nothing may seem to hand back to the schedule, so a suspension gets its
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
    """Hand back to the schedule on each day of use, for a pump that logs only overrides.

    That tells `Basal` that the pump ran, and it fills in the rates. A day with a temporary rate
    needs no telling.
    """
    days = events.times.astype("datetime64[D]")
    in_use = days[np.isin(events.kinds, [EventKind.DEVICE_TOTAL, EventKind.INSULIN])]
    untold = np.setdiff1d(in_use, days[events.kinds == EventKind.BASAL_MINUTES])
    times = [_first_free_moment(events, day) for day in untold.astype("datetime64[s]").tolist()]
    if not times:
        return events
    ends = Events.of(np.array(times), [EventKind.BASAL_MINUTES] * len(times), np.zeros(len(times)))
    before = (events.times.searchsorted(ends.times, "right") - 1).clip(min=0)
    return Events.join([events, replace(ends, offset_minutes=events.offset_minutes[before])])


def _first_free_moment(events: Events, midnight: datetime) -> datetime:
    """Midnight, or the end of a temporary rate or a suspension that is running then."""
    earlier = events.between(midnight - _LONGEST_SUSPENSION, midnight)
    overrides = earlier[np.isin(earlier.kinds, [EventKind.BASAL_MINUTES, EventKind.SUSPENSION])]
    if not len(overrides):
        return midnight
    minutes = float(np.nan_to_num(overrides.amounts[-1], nan=_LONGEST_SUSPENSION / _MINUTE))
    start: datetime = overrides.times[-1].item()
    return max(midnight, start + minutes * _MINUTE)
