"""Targets that a clinician sets for one patient: checking them, and their stored form."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from glucose_core.errors import InvalidSettingError
from glucose_core.metrics import bands
from glucose_core.metrics.targets import (
    CV_AT_MOST,
    GOAL_NAMES,
    SMALLEST_GOAL_PERCENT,
    Preset,
    Targets,
)
from glucose_core.record.units import Unit, whole_mg_dl

LABEL = "Individual"
LIMIT_NAMES = {"low": "lower limit", "high": "upper limit"}
# A range lies within the safety limits, which are the same for everyone.
_ALLOWED_MG_DL = {"low": (bands.VERY_LOW_MG_DL + 1, 126), "high": (100, bands.VERY_HIGH_MG_DL)}


def with_own(base: Targets, values: Mapping[str, float | None], unit: Unit) -> Targets:
    """`base` with other limits ("low" and "high", in `unit`) or goals. None removes a goal.

    The goals for the mean and GMI go with the standard targets alone, so they are dropped.
    """
    changes: dict[str, Any] = {}
    for name, value in values.items():
        if name in GOAL_NAMES:
            changes[name] = None if value is None else _goal_percent(name, value)
        elif value is not None:
            changes[f"{name}_mg_dl"] = _limit_mg_dl(name, value, unit)
    own = replace(base, **changes)
    if own.low_mg_dl >= own.high_mg_dl:
        raise InvalidSettingError(
            f"The lower limit, {unit.text(own.low_mg_dl)}, must be under the upper limit, "
            f"{unit.text(own.high_mg_dl)}."
        )
    if own.high_mg_dl == bands.VERY_HIGH_MG_DL:
        if own.very_high not in (None, base.very_high):
            raise InvalidSettingError(
                f"With an upper limit of {unit.text(own.high_mg_dl)}, above range and very high "
                "are the same time. Give a goal for time above range only."
            )
        own = replace(own, very_high=None)
    if own == base:
        return base
    cv_at_most = own.cv_at_most if own.has_goals else None
    return replace(own, label=LABEL, cv_at_most=cv_at_most, mean_under_mg_dl=None, gmi_under=None)


def to_stored(own: Targets | None) -> dict[str, Any] | None:
    """The figures without the label. All are floats, so that equal targets are written alike."""
    if own is None:
        return None
    return {name: value and float(value) for name, value in asdict(own).items() if name != "label"}


def from_stored(stored: Mapping[str, Any] | None) -> Targets | None:
    """The targets that `to_stored` wrote. They are checked, since an export may be edited."""
    if stored is None:
        return None
    if stored == to_stored(Preset.STANDARD.targets):
        return Preset.STANDARD.targets
    limits = {name: stored[f"{name}_mg_dl"] for name in LIMIT_NAMES}
    goals = {name: stored[name] for name in GOAL_NAMES}
    cv_at_most = CV_AT_MOST if stored["cv_at_most"] else None
    blank = Targets(LABEL, bands.LOW_MG_DL, bands.HIGH_MG_DL, cv_at_most=cv_at_most)
    return with_own(blank, limits | goals, Unit.MG_DL)


def _limit_mg_dl(name: str, value: float, unit: Unit) -> int:
    least, most = _ALLOWED_MG_DL[name]
    mg_dl = whole_mg_dl(np.array(unit.to_mg_dl(value)))
    if not least <= mg_dl <= most:
        raise InvalidSettingError(
            f"The range's {LIMIT_NAMES[name]} must be {unit.number(least)} to {unit.text(most)}, "
            f"not {value:g}. Check the unit."
        )
    return int(mg_dl)


def _goal_percent(name: str, value: float) -> float:
    least, most = SMALLEST_GOAL_PERCENT, 100 - SMALLEST_GOAL_PERCENT
    if not least <= value <= most:
        raise InvalidSettingError(
            f"The goal for {GOAL_NAMES[name]} must be {least:g} to {most:g}%, not {value:g}."
        )
    return round(float(value), 1)
