"""A practice day, before and after the learner's call."""

from typing import Any

from glucose_core.charts import style
from glucose_core.charts.day import DayChart, curve, day_figure
from glucose_core.detection.assessment import DayAssessment, unassessed
from glucose_core.detection.profile import UsualRange
from glucose_core.experiments.practice import PracticeDay
from glucose_core.experiments.trial import NORMAL
from glucose_core.metrics.targets import Preset
from glucose_core.record.days import DayGrid
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit


def question_figure(readings: Readings, usual: UsualRange, unit: Unit) -> dict[str, Any]:
    """The curve and the usual range. It is given neither the truth nor the model's verdict."""
    (day,) = unassessed(DayGrid.from_readings(readings))
    return day_figure(DayChart(readings, day, usual=usual), Preset.STANDARD.targets, unit)


def answer_figure(
    day: PracticeDay, verdict: DayAssessment, usual: UsualRange, unit: Unit
) -> dict[str, Any]:
    """A practice day's answer: its states, the cause of any flag, and the curve before any
    change."""
    chart = DayChart(day.readings, verdict, usual=usual)
    figure = day_figure(chart, Preset.STANDARD.targets, unit)
    if day.truth != NORMAL:
        dotted = {"color": style.NEUTRAL, "dash": "dot", "width": 2}
        before = curve(day.unchanged, unit, named="Before the change") | {"line": dotted}
        figure["data"].insert(-1, before)
    return figure
