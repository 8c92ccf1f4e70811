"""Why a low may be the sensor's and not the patient's. docs/files.md gives the method."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray, nearest
from glucose_core.metrics.bands import LOW_MG_DL, VERY_LOW_MG_DL
from glucose_core.metrics.safety import Danger
from glucose_core.record.events import EventKind
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.review.findings import Doubt, DoubtCause
from glucose_core.review.patient import Patient

_HOUR, _DAY = np.timedelta64(1, "h"), np.timedelta64(24, "h")
# The sensors that take two hours to warm up are worn for 7 or for 10 days.
_WARM_UP_HOURS, _WEAR_DAYS, _WEAR_SLACK_DAYS = (2, 3), (7, 10), 1
_LOW_DAY_MG_DL, _HOURS_TO_JUDGE_A_DAY = 80, 12
_SAME_TIME_SECONDS = 10 * 60
# Blood recovers before the sensor does, so a finger-stick at the end of a real low is higher.
_SENSOR_LAG = timedelta(minutes=15)
_REACH = timedelta(days=max(_WEAR_DAYS) + _WEAR_SLACK_DAYS + 3)


def days_needed(period: Period) -> list[date]:
    """The days that are read for the doubts about this period's lows."""
    return Period.spanning(period.first - _REACH, period.last + _REACH).dates


@dataclass(frozen=True, eq=False)
class SensorDoubts:
    """The doubts about one patient's lows."""

    patient: Patient

    def about(self, danger: Danger) -> tuple[Doubt, ...]:
        """The doubts about a danger, the strongest first. A high has none."""
        return self.weigh(danger)[0]

    def weigh(self, danger: Danger) -> tuple[tuple[Doubt, ...], bool]:
        """The doubts about a danger, and whether another measurement confirms it."""
        is_confirmed = self._is_confirmed(danger)
        if not danger.low:
            return (), is_confirmed
        found = [self._finger_stick(danger), self._second_sensor(danger)]
        if not is_confirmed:
            found += [self._first_day(danger), self._low_day(danger)]
        return tuple(filter(None, found)), is_confirmed

    def _is_confirmed(self, danger: Danger) -> bool:
        """Whether a finger-stick during it agrees, or for a low, a second sensor does."""
        sticks_mg_dl = self.patient.finger_sticks.between(danger.start, danger.end).mg_dl
        if not danger.low:
            return bool((sticks_mg_dl > danger.rule.limit_mg_dl).any())
        second_mg_dl = self._second_sensor_during(danger)
        second_agrees = len(second_mg_dl) > 0 and np.median(second_mg_dl) < LOW_MG_DL
        return bool(second_agrees or (sticks_mg_dl < LOW_MG_DL).any())

    def _finger_stick(self, danger: Danger) -> Doubt | None:
        """A doubt from a finger-stick that disagrees, unless any during the low was low itself."""
        sticks = self.patient.finger_sticks.between(danger.start, danger.end)
        if not len(sticks) or sticks.mg_dl.min() < LOW_MG_DL:
            return None
        sticks = sticks[sticks.times <= np.datetime64(danger.end - _SENSOR_LAG)]
        mg_dl = _at_the_times_of(sticks, others=self._very_low_readings(danger))
        if not len(sticks := sticks[np.isfinite(mg_dl)]):
            return None
        return Doubt(DoubtCause.FINGER_STICK, float(sticks.mg_dl[0]), sticks.times[0].item())

    def _second_sensor(self, danger: Danger) -> Doubt | None:
        """A doubt from a second sensor that was mostly not low, and never very low."""
        mg_dl = self._second_sensor_during(danger)
        if not len(mg_dl) or mg_dl.min() < VERY_LOW_MG_DL:
            return None
        median_mg_dl = float(np.median(mg_dl))
        return Doubt(DoubtCause.SECOND_SENSOR, median_mg_dl) if median_mg_dl >= LOW_MG_DL else None

    def _second_sensor_during(self, danger: Danger) -> FloatArray:
        """What a second sensor read during a low. Empty unless it read through at least half."""
        second = self.patient.cross_checks.second_sensor
        mg_dl = _at_the_times_of(self._very_low_readings(danger), others=second)
        known_mg_dl = mg_dl[np.isfinite(mg_dl)]
        return known_mg_dl if len(known_mg_dl) >= len(mg_dl) / 2 else known_mg_dl[:0]

    def _first_day(self, danger: Danger) -> Doubt | None:
        for cause, starts in self._sensor_starts.items():
            ages = np.datetime64(danger.start) - starts
            if len(recent := starts[(ages >= 0 * _HOUR) & (ages < _DAY)]):
                return Doubt(cause, at=recent[-1].item())
        return None

    def _low_day(self, danger: Danger) -> Doubt | None:
        middle, half_a_day = danger.start + (danger.end - danger.start) / 2, timedelta(hours=12)
        day = self.patient.readings.between(middle - half_a_day, middle + half_a_day)
        if len(np.unique(day.times.astype("datetime64[h]"))) < _HOURS_TO_JUDGE_A_DAY:
            return None
        median_mg_dl = float(np.median(day.mg_dl))
        return Doubt(DoubtCause.LOW_DAY, median_mg_dl) if median_mg_dl < _LOW_DAY_MG_DL else None

    def _very_low_readings(self, danger: Danger) -> Readings:
        """A low's readings, without the pauses between episodes.

        A sensor's floor can lie above the limit.
        """
        during = self.patient.readings.between(danger.start, danger.end)
        return during[(during.mg_dl < VERY_LOW_MG_DL) | (during.mg_dl <= danger.extreme_mg_dl)]

    @cached_property
    def _sensor_starts(self) -> dict[DoubtCause, TimeArray]:
        """When sensors started, by how that is known, the surest first.

        Setting readings aside makes no gap and no new beginning.
        """
        patient, readings = self.patient, self.patient.all_readings
        has_earlier_days = (patient.outline.dates[:1] < readings.dates[:1]).any()
        return {
            DoubtCause.LOGGED_START: patient.events.only(EventKind.SENSOR_START).times,
            DoubtCause.WARM_UP_GAP: ends_of_warm_ups(readings),
            DoubtCause.RECORD_START: readings.times[: 0 if has_earlier_days else 1],
        }


def ends_of_warm_ups(readings: Readings) -> TimeArray:
    """The first reading after each gap that is a warm-up's length, and a sensor's life from
    another.
    """
    order = readings.real_order
    gaps_hours = np.diff(readings.real_times[order]) / _HOUR
    shortest, longest = _WARM_UP_HOURS
    ends = readings.times[order][1:][(shortest <= gaps_hours) & (gaps_hours <= longest)]
    days_apart = np.abs(ends[:, None] - ends) / _DAY
    is_a_wear_apart = np.abs(days_apart[..., None] - np.array(_WEAR_DAYS)) <= _WEAR_SLACK_DAYS
    return ends[is_a_wear_apart.any(axis=(1, 2))]


def _at_the_times_of(readings: Readings, others: Readings) -> FloatArray:
    """What the others read at the time of each reading. NaN where they have nothing close."""
    if not len(others):
        return np.full(len(readings), np.nan)
    closest, seconds_off = nearest(others.times, readings.times)
    return np.where(seconds_off <= _SAME_TIME_SECONDS, others.mg_dl[closest], np.nan)
