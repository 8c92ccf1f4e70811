"""Packs a fitted personal model as bytes.

Unpacked, it can score but not explain, as it has no baseline.

The layout goes with `scoring.VERSION`.
"""

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection.hmm.states import State
from glucose_core.detection.personal.model import PersonalModel, UsualPeaks
from glucose_core.detection.personal.rhythm import Rhythm
from glucose_core.detection.personal.scans import SCANS
from glucose_core.detection.personal.signals import QUARTERS, Level, UsualDay
from glucose_core.detection.personal.steps import STEPS
from glucose_core.detection.personal.texture import SPACINGS_SLOTS
from glucose_core.record.days import DayGrid
from glucose_core.record.readings import Readings

_STATES, _LOOKS = len(State), sum(len(scan.window_hours) for scan in SCANS)
_NO_DAYS = DayGrid.from_readings(Readings.of([], []))


def pack(model: PersonalModel) -> bytes:
    usual, rhythm = model.usual, model.usual.rhythm
    levels = usual.level, usual.hourly_level, usual.log_level
    peaks = map(model.usual_peaks, _spacings_from(model.baseline_spacing_slots))
    parts = [
        [model.baseline_spacing_slots, len(model.baseline)],
        [rhythm.usual_log_mg_dl, usual.typical_error_mg_dl],
        *(rhythm.start, rhythm.transitions, rhythm.coefficients, rhythm.spreads),
        *([each.centre, each.spread] for each in levels),
        *([each.centre, each.spread, each.highest] for each in peaks),
    ]
    return np.concatenate([np.ravel(np.array(each)) for each in parts]).astype("<f8").tobytes()


def unpack(packed: bytes) -> PersonalModel:
    unread = np.frombuffer(packed, "<f8")

    def read(*shape: int) -> FloatArray:
        nonlocal unread
        values, unread = np.split(unread, [np.prod(shape)])
        return values.reshape(shape)

    spacing_slots, days = map(int, read(2))
    usual_log_mg_dl, typical_error_mg_dl = read(2).tolist()
    start, transitions = read(_STATES), read(STEPS, _STATES, _STATES)
    rhythm = Rhythm(start, transitions, read(_STATES, 3), read(_STATES), usual_log_mg_dl)
    level, hourly_level, log_level = (Level(*each) for each in read(3, 2, QUARTERS))
    usual = UsualDay(rhythm, level, hourly_level, log_level, typical_error_mg_dl)
    peaks = {
        each: UsualPeaks(read(_LOOKS), read(_LOOKS), read(_LOOKS), days)
        for each in _spacings_from(spacing_slots)
    }
    return PersonalModel(_NO_DAYS, usual, SCANS, spacing_slots, peaks)


def _spacings_from(spacing_slots: int) -> list[int]:
    return [each for each in SPACINGS_SLOTS if each >= spacing_slots]
