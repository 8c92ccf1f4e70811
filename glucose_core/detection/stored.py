"""A detector as plain numbers, for keeping."""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from glucose_core.days import DayGrid
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import DayModel, Detector
from glucose_core.detection.personal.model import SCORE_PRIOR, PersonalModel
from glucose_core.detection.personal.rhythm import Rhythm
from glucose_core.detection.personal.scans import SCANS
from glucose_core.detection.personal.signals import Level, UsualDay

VERSION = 1
"""Raise it when the numbers or the scores change meaning. Stored models are then fitted again."""

_PARTS: dict[str, Any] = {
    part.__name__: part
    for part in (ClassicModel, PersonalModel, UsualDay, Rhythm, Level, SymbolSet)
}
_NOT_KEPT = {"baseline", "scans", "_peaks_by_spacing"}


def to_numbers(detector: Detector[DayModel]) -> dict[str, Any]:
    return {
        "model": _encode(detector.model),
        "folds": [[len(run), _encode(model)] for run, model in detector.folds],
    }


def from_numbers(numbers: dict[str, Any], baseline: DayGrid) -> Detector[DayModel]:
    """`baseline` must be the days that it was fitted to."""
    model, folds, start = _decode(numbers["model"], baseline), [], 0
    for length, fold in numbers["folds"]:
        held_out = np.isin(np.arange(len(baseline)), np.arange(start, start := start + length))
        folds.append((baseline[held_out], _decode(fold, baseline[~held_out])))
    return Detector(
        baseline, model, tuple(folds), SCORE_PRIOR if isinstance(model, PersonalModel) else None
    )


def _encode(value: Any) -> Any:
    if is_dataclass(value):
        kept = (field.name for field in fields(value) if field.name not in _NOT_KEPT)
        return {"part": type(value).__name__} | {
            name: _encode(getattr(value, name)) for name in kept
        }
    return {"array": value.tolist()} if isinstance(value, np.ndarray) else value


def _decode(value: Any, baseline: DayGrid) -> Any:
    if not isinstance(value, dict):
        return tuple(value) if isinstance(value, list) else value
    if "array" in value:
        return np.array(value["array"], dtype=float)
    part = _PARTS[value["part"]]
    context = {"baseline": baseline, "scans": SCANS, "_peaks_by_spacing": {}}
    return part(
        **{
            field.name: context[field.name]
            if field.name in _NOT_KEPT
            else _decode(value[field.name], baseline)
            for field in fields(part)
        }
    )
