"""Reasons to doubt a day's insulin: the device's own totals, and a dose far beyond the others."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

import numpy as np

from glucose_core.record.events import EventKind, Events

DEVICE_TOTALS = (EventKind.DEVICE_TOTAL, EventKind.DEVICE_BASAL, EventKind.DEVICE_BOLUS)

# Devices round their totals, which matters on a day with very little insulin.
_MOST_APART_SHARE, _ROUNDING_U = 0.05, 0.1
_FAR_BEYOND_RATIO, _FAR_BEYOND_U, _FEWEST_OTHERS = 3, 15, 3
# The doses that are queried where there are too few others to compare with.
_RARE_DOSE_U = {EventKind.INSULIN: 100, EventKind.AUTO_BOLUS: 25, EventKind.LONG_INSULIN: 250}

Stated = Mapping[EventKind, float | None]
"""A day's totals by the device, by kind."""


def device_total_u(stated: Stated) -> float | None:
    total, basal, bolus = (stated[kind] for kind in DEVICE_TOTALS)
    if total is None and basal is not None and bolus is not None:
        return round(basal + bolus, 3)
    return total


def disagreement(stated: Stated, basal_u: float | None, boluses_u: float | None) -> list[str]:
    """A sentence if the device's total, or else a part that it states, is over 5% from ours."""
    total_u = device_total_u(stated)
    pairs = [("insulin", total_u, (basal_u or 0) + (boluses_u or 0))]
    if total_u is None:
        pairs += [
            ("basal", stated[EventKind.DEVICE_BASAL], basal_u or 0),
            ("bolus insulin", stated[EventKind.DEVICE_BOLUS], boluses_u or 0),
        ]
    return [
        f"The logged {what} adds up to {ours:.1f} U, and the device's own total is {theirs:.1f} U."
        for what, theirs, ours in pairs
        if theirs is not None and abs(ours - theirs) > max(_MOST_APART_SHARE * theirs, _ROUNDING_U)
    ]


def queried_doses(events: Events) -> dict[date, list[str]]:
    """By day, a sentence for each dose that is far beyond nine in ten of the others of its kind."""
    queried = defaultdict(list)
    for kind, rare_u in _RARE_DOSE_U.items():
        doses = events.only(kind)
        doses = doses[doses.amounts > 0]
        for row in np.flatnonzero(doses.amounts > _FAR_BEYOND_U).tolist():
            units, at = doses.amounts[row], doses.times[row].item()
            others = np.delete(doses.amounts, row)
            if len(others) < _FEWEST_OTHERS:
                is_far, usual = units >= rare_u, ""
            else:
                large_u = np.quantile(others, 0.9, method="lower")
                is_far = units > max(_FAR_BEYOND_RATIO * large_u, large_u + _FAR_BEYOND_U)
                usual = f", where nine in ten others are {large_u:.3g} U or less"
            if is_far:
                queried[at.date()].append(
                    f"Check the dose of {units:.3g} U at {at:%H:%M}{usual}. It still counts."
                )
    return queried
