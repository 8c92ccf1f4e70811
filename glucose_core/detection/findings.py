"""What was unusual about a day, in a clinician's words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.metrics.safety import SafetyMark, safety_marks
from glucose_core.record.days import MARGIN_SLOTS, MINUTES_PER_DAY, SLOT_MINUTES, DayGrid, clock
from glucose_core.record.units import Unit

SAME_EVENT_MINUTES = 90
"""Causes within this many minutes of each other are told as one event."""


class Anomaly(StrEnum):
    HIGH = "high"
    LOW = "low"
    RISE = "rise"
    FALL = "fall"
    SWINGS = "swings"
    CALM = "calm"
    NOISE = "noise"
    JUMP = "jump"
    STUCK = "stuck"
    SMOOTH = "smooth"

    @property
    def is_sensor_fault(self) -> bool:
        return self in (Anomaly.NOISE, Anomaly.JUMP, Anomaly.STUCK, Anomaly.SMOOTH)


_SENTENCES = {
    Anomaly.HIGH: "Higher than usual {when}, up to {high} and averaging {value}",
    Anomaly.LOW: "Lower than usual {when}, down to {low} and averaging {value}",
    Anomaly.RISE: "Rose fast {when}, up to {high}, a rise of {value}",
    Anomaly.FALL: "Fell fast {when}, down to {low}, a fall of {value}",
    Anomaly.SWINGS: "Swung between {low} and {high} {when}, moving {value} an hour",
    Anomaly.CALM: "Unusually steady {when}, between {low} and {high}, moving {value} an hour",
    Anomaly.NOISE: "noisy {when}, with steps of {value} between readings",
    Anomaly.JUMP: "a sudden jump {when}, with a step of {value} between readings",
    Anomaly.STUCK: "stuck near {mean} {when}, varying by {value}",
    Anomaly.SMOOTH: "too smooth to be real {when}, with steps of {value} between readings",
}


@dataclass(frozen=True)
class Cause:
    """One stretch of a day that explains its flag, with its figures beside the baseline's."""

    pattern: Anomaly
    start_minute: int
    """The start, in minutes from the day's midnight. It is negative for the evening before."""
    end_minute: int
    lowest_mg_dl: float
    highest_mg_dl: float
    value_mg_dl: float
    """The pattern's own measure over these hours: a mean, a rise, a step."""
    usual_mg_dl: float
    """The same measure over the same hours, as the median of the baseline days."""
    unmatched: bool
    """Whether the pattern was stronger than on any baseline day."""
    past_safety_limit: bool = False
    """Whether its hours pass a safety limit, so that the sensor is only the second suspect."""

    def overlaps(self, start_minute: int, end_minute: int) -> bool:
        return start_minute < self.end_minute and self.start_minute < end_minute

    def is_near(self, other: "Cause", minutes: int) -> bool:
        return self.overlaps(other.start_minute - minutes, other.end_minute + minutes)

    @property
    def _when(self) -> str:
        if self.start_minute <= 0 and self.end_minute >= MINUTES_PER_DAY:
            return "all day"
        start, end = clock(self.start_minute % MINUTES_PER_DAY), clock(self.end_minute)
        if self.end_minute < 0:
            return f"from {start} to {clock(self.end_minute % MINUTES_PER_DAY)} the evening before"
        if self.start_minute < 0:
            start += " the evening before"
        if self.end_minute > MINUTES_PER_DAY:
            end = f"{clock(self.end_minute - MINUTES_PER_DAY)} the next day"
        return f"from {start} to {end}"

    def sentence(self, unit: Unit) -> str:
        text = _SENTENCES[self.pattern].format(
            when=self._when,
            low=unit.text(self.lowest_mg_dl),
            high=unit.text(self.highest_mg_dl),
            mean=unit.text((self.lowest_mg_dl + self.highest_mg_dl) / 2),
            value=unit.text(self.value_mg_dl),
        )
        lead = ""
        if self.pattern.is_sensor_fault:
            lead = (
                "It could also be the sensor: "
                if self.past_safety_limit
                else "Likely sensor fault: "
            )
        rarity = ", unlike any baseline day" if self.unmatched else ""
        return f"{lead}{text} (usually {unit.text(self.usual_mg_dl)} in those hours){rarity}."


def describe(
    pattern: Anomaly,
    day: DayGrid,
    slots: tuple[int, int],
    baseline: DayGrid,
    unmatched: bool = False,
) -> Cause:
    """Put numbers to a pattern that was found in these slots of one day."""
    start, stop = slots
    own = day.wide_mg_dl[0, MARGIN_SLOTS + start : MARGIN_SLOTS + stop]
    usual = _measure(pattern, baseline, start, stop)
    if np.isnan(usual).all():
        usual = _measure(pattern, baseline, 0, baseline.mg_dl.shape[1])
    return Cause(
        pattern,
        start * SLOT_MINUTES,
        stop * SLOT_MINUTES,
        float(np.nanmin(own)),
        float(np.nanmax(own)),
        float(np.nan_to_num(_measure(pattern, day, start, stop)[0])),
        float(np.nanmedian(usual)),
        unmatched,
    )


def danger_first(causes: Sequence[Cause], day: DayGrid, baseline: DayGrid) -> tuple[Cause, ...]:
    """Tell a stretch that passes a safety limit as the low or high that it may be, before all else.

    Glucose can lie very still in a real low, and a sensor at its floor looks stuck.
    """
    marks = safety_marks(day.readings()).get(day.dates[0].item(), [])
    leading: dict[SafetyMark, Cause] = {}
    others = []
    for cause in causes:
        passed = [mark for mark in marks if cause.overlaps(mark.start_minute, mark.end_minute)]
        for mark in passed:
            level = Anomaly.LOW if mark.low else Anomaly.HIGH
            if cause.pattern is level:
                leading[mark] = cause
            elif mark not in leading:
                slots = mark.start_minute // SLOT_MINUTES, -(-mark.end_minute // SLOT_MINUTES)
                leading[mark] = describe(level, day, slots, baseline)
        if cause not in leading.values():
            others.append(replace(cause, past_safety_limit=bool(passed)))
    in_order = dict.fromkeys(leading[mark] for mark in marks if mark in leading)
    return (*in_order, *others)


def _measure(pattern: Anomaly, days: DayGrid, start: int, stop: int) -> FloatArray:
    onward = days.wide_mg_dl[:, MARGIN_SLOTS + start :]
    mg_dl, with_end = onward[:, : stop - start], onward[:, : stop - start + 1]
    match pattern:
        case Anomaly.HIGH | Anomaly.LOW:
            return _mean(mg_dl)
        case Anomaly.RISE | Anomaly.FALL:
            signed = with_end * (1 if pattern is Anomaly.RISE else -1)
            return np.fmax.reduce(signed - np.fmin.accumulate(signed, axis=1), axis=1)
        case Anomaly.STUCK:
            return np.fmax.reduce(mg_dl, axis=1) - np.fmin.reduce(mg_dl, axis=1)
        case Anomaly.SWINGS | Anomaly.CALM:
            half_hourly = with_end[:, :: 30 // SLOT_MINUTES]
            return 2 * _mean(np.abs(np.diff(half_hourly, axis=1)))
    # A jump's other side can lie a 15-minute reading outside the stretch.
    margin = 15 // SLOT_MINUTES if pattern is Anomaly.JUMP else 0
    around = np.s_[max(0, start - margin) : stop + margin]
    steps = [
        np.abs(np.diff(values[around][measured[around]]))
        for values, measured in zip(days.mg_dl, days.measured, strict=True)
    ]
    reduce = np.max if pattern is Anomaly.JUMP else np.mean
    return np.array([reduce(each) if len(each) else np.nan for each in steps])


def _mean(values: FloatArray) -> FloatArray:
    count = np.isfinite(values).sum(axis=1)
    return np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)
