"""A day as a learner has changed it."""

from dataclasses import dataclass, replace

import numpy as np

from glucose_core.record.readings import Readings
from glucose_core.record.units import SENSOR_RANGE_MG_DL
from glucose_core.simulation.faults import Hours, pull_to
from glucose_core.simulation.physiology import pulse

HANDLE_HOURS = tuple(range(0, 25, 2))
_UNCOVERED_RISE_MG_DL, _UNCOVERED_PEAK_HOURS = 170, 2
_LOW_MG_DL, _LOW_HOURS = 50, 4


@dataclass(frozen=True)
class Reshaping:
    later_minutes: int = 0
    skipped_bolus_hour: float | None = None
    low_hour: float | None = None
    lifts_mg_dl: tuple[float, ...] = (0.0,) * len(HANDLE_HOURS)
    """How far the curve has been dragged at each handle."""

    def before_dragging(self, record: Readings, date: np.datetime64) -> Readings:
        day = replace(record, times=record.times + np.timedelta64(self.later_minutes, "m")).on(date)
        mg_dl = day.mg_dl
        if self.skipped_bolus_hour is not None:
            since = day.hours - self.skipped_bolus_hour
            mg_dl = mg_dl + _UNCOVERED_RISE_MG_DL * pulse(since, _UNCOVERED_PEAK_HOURS)
        if self.low_hour is not None:
            span = Hours(self.low_hour - _LOW_HOURS / 2, self.low_hour + _LOW_HOURS / 2)
            mg_dl = pull_to(_LOW_MG_DL, day.hours, mg_dl, span)
        return replace(day, mg_dl=mg_dl)

    def apply(self, record: Readings, date: np.datetime64) -> Readings:
        day = self.before_dragging(record, date)
        lifted = day.mg_dl + np.interp(day.hours, HANDLE_HOURS, self.lifts_mg_dl)
        return replace(day, mg_dl=lifted.clip(*SENSOR_RANGE_MG_DL).round())
