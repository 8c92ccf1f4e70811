"""GlucoDay's Python API, which docs/python.md walks through.

Each name is imported when it is first used, so that a command which needs no NumPy loads none.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from glucose_core.errors import GlucoDayError
from glucose_core.version import __version__

if TYPE_CHECKING:
    from glucose_core.api.inputs import ReadingWarning
    from glucose_core.api.reviewing import PatientReview, review_patient
    from glucose_core.api.tuning import ThresholdTuning, tune_threshold
    from glucose_core.detection.assessment import DayAssessment, assess
    from glucose_core.detection.detector import Detector, ModelName, default_baseline, fit_detector
    from glucose_core.detection.hmm.states import State
    from glucose_core.importers import DateOrder, ReadOptions, Record, read_file
    from glucose_core.metrics.safety import safety_marks
    from glucose_core.record.days import DayGrid
    from glucose_core.record.readings import Readings
    from glucose_core.record.units import Unit

__all__ = [
    "DateOrder",
    "DayAssessment",
    "DayGrid",
    "Detector",
    "GlucoDayError",
    "ModelName",
    "PatientReview",
    "ReadOptions",
    "ReadingWarning",
    "Readings",
    "Record",
    "State",
    "ThresholdTuning",
    "Unit",
    "__version__",
    "assess",
    "default_baseline",
    "fit_detector",
    "read_file",
    "review_patient",
    "safety_marks",
    "tune_threshold",
]

_NAMES_BY_MODULE = {
    "api.inputs": ("ReadingWarning",),
    "api.reviewing": ("PatientReview", "review_patient"),
    "api.tuning": ("ThresholdTuning", "tune_threshold"),
    "detection.assessment": ("DayAssessment", "assess"),
    "detection.detector": ("Detector", "ModelName", "default_baseline", "fit_detector"),
    "detection.hmm.states": ("State",),
    "importers": ("DateOrder", "ReadOptions", "Record", "read_file"),
    "metrics.safety": ("safety_marks",),
    "record.days": ("DayGrid",),
    "record.readings": ("Readings",),
    "record.units": ("Unit",),
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
