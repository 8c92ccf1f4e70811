"""One record from a patient's imports, in which no import hides another's prolonged event."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from glucose_core.arrays import nearest
from glucose_core.metrics.safety import Danger, find_dangers
from glucose_core.record import matching, merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.readings import Readings
from glucose_core.review.set_aside import SetAside, is_set_aside

# Two sensors on one person give the same event somewhat different times and depths.
_SAME_SHARE = 0.8
# One sensor through two apps differs only by rounding, smoothing and the odd revised value.
_OTHER_SENSOR_SHARE, _OTHER_SENSOR_READINGS = 0.1, 3
_DAY = timedelta(days=1)


def combine(parts: Sequence[Readings], set_asides: Sequence[SetAside] = ()) -> Readings:
    """One record from a patient's imports, with what is set aside. `parts` are oldest first.

    Where two have a reading at one moment, the older one's counts, unless it is set aside. A
    prolonged event that only one shows is kept whole, and a prolonged low never gives way to a
    high.
    """
    asides = [is_set_aside(part, set_asides) for part in parts]
    counted = [part[~aside] for part, aside in zip(parts, asides, strict=True)]
    merged = merging.merge(counted)
    if len(merged) < sum(map(len, counted)):
        for part in counted:
            if hidden := _hidden_events(merged, part):
                merged = merging.merge([*hidden, _outside(merged, hidden)])
    set_aside = Readings.of([], [])
    for part, aside in zip(parts, asides, strict=True):
        if aside.any():
            set_aside = Readings.join([set_aside, matching.missing_from(set_aside, part[aside])])
    return Readings.join([merged, set_aside]) if len(set_aside) else merged


def added_by(incoming: Readings, counted: Readings, set_aside: Readings) -> Readings:
    """The readings of a new import that would count, and are not in the record yet."""
    incoming = matching.missing_from(set_aside, incoming)
    new = merging.new_only(counted, incoming)
    hidden = _hidden_events(Readings.join([counted, new]), incoming)
    return Readings.join([new, *(matching.missing_from(new, each) for each in hidden)])


def cross_checks(
    kept: Sequence[CrossChecks], parts: Sequence[Readings], combined: Readings
) -> CrossChecks:
    """The checks that imports brought, with the readings of `parts` that gave way in `combined`."""
    checks = [each.beside(combined) for each in kept]
    checks += [CrossChecks(_second_sensor_in(part, combined)) for part in parts]
    return CrossChecks.merge(checks)


def _second_sensor_in(part: Readings, combined: Readings) -> Readings:
    """An import's readings that are not in the record, on the days when they are another sensor's.

    Each day is judged by itself, so that it does not matter which others are loaded.
    """
    if not len(part) or not len(combined):
        return part[:0]
    near = combined.between(part.times[0].item() - _DAY, part.times[-1].item() + _DAY)
    if not len(near) or not len(others := matching.missing_from(near, part)):
        return part[:0]
    closest, _ = nearest(near.times, others.times)
    differs = np.abs(others.mg_dl / near.mg_dl[closest] - 1) > _OTHER_SENSOR_SHARE
    days, counts = np.unique(others.dates[differs], return_counts=True)
    return others[np.isin(others.dates, days[counts >= _OTHER_SENSOR_READINGS])]


def _hidden_events(merged: Readings, part: Readings) -> list[Readings]:
    """The readings of each prolonged event in `part` that `merged` does not show."""
    if not len(part) or _is_undisturbed(part, merged):
        return []
    if not (own := [each for each in find_dangers(part) if each.prolonged]):
        return []
    shown = [each for each in find_dangers(merged) if each.prolonged]
    hidden = (each for each in own if not any(_gives_way_to(each, other) for other in shown))
    return [part.between(each.start, each.end) for each in hidden]


def _is_undisturbed(part: Readings, merged: Readings) -> bool:
    """Whether `merged` has all of its readings, and no other sensor's in between them."""
    first, last = part.times[[0, -1]].tolist()
    is_alone = len(merged.between(first, last)) < len(part)
    return is_alone and bool(matching.is_among(part, merged).all())


def _gives_way_to(event: Danger, shown: Danger) -> bool:
    """Whether `shown` is much the same event, or is a low at the time of this high."""
    shared = min(event.end, shown.end) - max(event.start, shown.start)
    if event.low != shown.low:
        return shown.low and shared > timedelta()
    ratio = event.extreme_mg_dl / shown.extreme_mg_dl
    is_much_worse = (ratio if event.low else 1 / ratio) < _SAME_SHARE
    return shared >= _SAME_SHARE * (event.end - event.start) and not is_much_worse


def _outside(readings: Readings, events: Sequence[Readings]) -> Readings:
    during = [
        (each.times[0] <= readings.times) & (readings.times <= each.times[-1]) for each in events
    ]
    return readings[~np.any(during, axis=0)]
