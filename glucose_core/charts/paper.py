"""The report's figures, as SVG. Line and position carry the meaning, so they print in grey."""

from dataclasses import dataclass, field

import numpy as np

from glucose_core.arrays import FloatArray, runs
from glucose_core.charts import style
from glucose_core.metrics.daily_profile import HOURS
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.overlay import Overlay
from glucose_core.record.days import SLOTS_PER_DAY, clock
from glucose_core.record.units import Unit
from glucose_core.review.day import ReviewedDay

_INK, _GREY = "#1d2633", "#8792a2"
_DASHED = f'stroke="{style.UNUSUAL}" stroke-width="0.5" stroke-dasharray="1.5"'
_BOTTOM_MG_DL, _TOP_MG_DL = 20, 405
_AXIS_LEFT, _AXIS_BOTTOM, _AXIS_RIGHT = 20, 11, 11


@dataclass
class _Sheet:
    """24 hours by the sensor's range, in points. With a unit it has axes."""

    width: float
    height: float
    goals: Targets
    unit: Unit | None = None
    first_hour: float = 0
    shapes: list[str] = field(default_factory=list)

    def x(self, hour: float) -> float:
        left, right = (_AXIS_LEFT, _AXIS_RIGHT) if self.unit else (0, 0)
        return left + (self.width - left - right) * (hour - self.first_hour) / 24

    def y(self, mg_dl: float) -> float:
        share = (_TOP_MG_DL - mg_dl) / (_TOP_MG_DL - _BOTTOM_MG_DL)
        return (self.height - (_AXIS_BOTTOM if self.unit else 0)) * min(1, max(0, share))

    def box(self, hours: tuple[float, float], mg_dl: tuple[float, float], look: str) -> None:
        left, top = self.x(hours[0]), self.y(mg_dl[1])
        width, height = self.x(hours[1]) - left, self.y(mg_dl[0]) - top
        self.shapes.append(
            f'<rect x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}" {look}/>'
        )

    def line(self, hours: FloatArray, mg_dl: FloatArray, colour: str, width: float) -> None:
        path = "".join(self._path(hours[a:b], mg_dl[a:b]) for a, b in runs(np.isfinite(mg_dl)))
        self.shapes.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'
        )

    def band(self, hours: FloatArray, low: FloatArray, high: FloatArray, opacity: float) -> None:
        for a, b in runs(np.isfinite(low)):
            path = self._path(np.r_[hours[a:b], hours[a:b][::-1]], np.r_[low[a:b], high[a:b][::-1]])
            self.shapes.append(f'<path d="{path}Z" fill="{style.CURVE}" opacity="{opacity}"/>')

    def svg(self) -> str:
        drawn, self.shapes = self.shapes, []
        day, target = (
            (self.first_hour, self.first_hour + 24),
            (self.goals.low_mg_dl, self.goals.high_mg_dl),
        )
        self.box(day, target, f'fill="{style.IN_RANGE}" opacity="0.13"')
        for edge in target:
            self.line(np.array(day), np.full(2, float(edge)), style.IN_RANGE, 0.5)
        self.shapes += drawn
        self.box(
            day, (_BOTTOM_MG_DL, _TOP_MG_DL), f'fill="none" stroke="{_GREY}" stroke-width="0.5"'
        )
        if self.unit:
            self._axes(self.unit)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            f'font-family="Noto Sans, sans-serif" font-size="6.5" fill="{_INK}">'
            f"{''.join(self.shapes)}</svg>"
        )

    def _axes(self, unit: Unit) -> None:
        for mg_dl in (self.goals.low_mg_dl, self.goals.high_mg_dl, 250, 350):
            self._text(_AXIS_LEFT - 3, self.y(mg_dl) + 2.3, "end", unit.number(mg_dl))
        step = 3 if self.width > 300 else 6
        for hour in range(
            step * int(np.ceil(self.first_hour / step)), int(self.first_hour) + 25, step
        ):
            self._text(self.x(hour), self.height - 2, "middle", clock(60 * (hour % 24)))

    def _text(self, x: float, y: float, anchor: str, text: str) -> None:
        self.shapes.append(f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text}</text>')

    def _path(self, hours: FloatArray, mg_dl: FloatArray) -> str:
        points = zip(hours.tolist(), mg_dl.tolist(), strict=True)
        return "M" + " ".join(f"{self.x(hour):.1f},{self.y(value):.1f}" for hour, value in points)


def profile_svg(profile: FloatArray, goals: Targets, unit: Unit, *, wide: bool) -> str:
    sheet = _Sheet(*((530, 115) if wide else (172, 85)), goals, unit)
    sheet.band(HOURS, profile[0], profile[4], 0.18)
    sheet.band(HOURS, profile[1], profile[3], 0.35)
    sheet.line(HOURS, profile[2], _INK, 1.5)
    return sheet.svg()


def day_svg(day: ReviewedDay, mg_dl: FloatArray, goals: Targets) -> str:
    """`mg_dl` is the day's row of the grid."""
    sheet, whole_height = _Sheet(74, 46, goals), (_BOTTOM_MG_DL, _TOP_MG_DL)
    for cause in day.assessment.findings:
        look = f'fill="{style.UNUSUAL}" fill-opacity="0.12" {_DASHED}'
        sheet.box((cause.start_minute / 60, cause.end_minute / 60), whole_height, look)
    for mark in day.safety:
        edge = (_BOTTOM_MG_DL, _BOTTOM_MG_DL + 18) if mark.low else (_TOP_MG_DL - 22, _TOP_MG_DL)
        hours = mark.start_minute / 60, max(mark.end_minute, mark.start_minute + 30) / 60
        sheet.box(hours, edge, f'fill="{style.VERY_LOW if mark.low else style.VERY_HIGH}"')
    sheet.line(np.arange(0, SLOTS_PER_DAY, 2) / 12, mg_dl[::2], _INK, 0.7)
    return sheet.svg()


def overlay_svg(overlay: Overlay, goals: Targets, unit: Unit) -> str:
    sheet = _Sheet(172, 85, goals, unit, overlay.hours[0])
    if overlay.shaded_hours:
        sheet.box(
            overlay.shaded_hours, (_BOTTOM_MG_DL, _TOP_MG_DL), f'fill="{_GREY}" opacity="0.3"'
        )
    for mg_dl in overlay.shown.values():
        sheet.line(overlay.hours[::3], mg_dl[::3], _INK, 0.45)
    return sheet.svg()
