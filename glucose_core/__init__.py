"""GlucoDay's Python API. docs/commands.md has an example."""

from glucose_core.detection.assessment import DayAssessment, assess
from glucose_core.detection.detector import Detector, ModelName, default_baseline, fit_detector
from glucose_core.detection.hmm.states import State
from glucose_core.errors import GlucoDayError
from glucose_core.importers import DateOrder, ReadOptions, read_file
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
    "ReadOptions",
    "Readings",
    "State",
    "Unit",
    "assess",
    "default_baseline",
    "fit_detector",
    "read_file",
    "safety_marks",
]
