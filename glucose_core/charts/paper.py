"""The report's figures, as SVG. Line and position carry the meaning, so they print in grey."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from glucose_core.arrays import FloatArray, runs
from glucose_core.charts import style
from glucose_core.metrics import bands
from glucose_core.metrics.daily_profile import HOURS
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.hours import ClockSpan
from glucose_core.patterns.overlay import Overlay
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.days import SLOTS_PER_DAY, clock
from glucose_core.record.units import Unit
from glucose_core.review.day import ReviewedDay

INK, LABEL, FRAME = "#1d2633", "#566070", "#c3cad4"
_DASHED = f'stroke="{style.UNUSUAL}" stroke-width="0.5" stroke-dasharray="1.5"'
_BOTTOM_MG_DL, _TOP_MG_DL = 20, 405
_LEAST_TOP_MG_DL, _ROOM_FOR_MARKS_MG_DL = 290, 30
_AXIS_LEFT, _AXIS_BOTTOM, _AXIS_RIGHT = 20, 11, 11


@dataclass
class Sheet:
    """A plot of 24 hours by the sensor's range, measured in points. With a unit it has axes."""

    width: float
    height: float
    goals: Targets
    unit: Unit | None = None
    first_hour: float = 0
    top_mg_dl: float = _TOP_MG_DL
    shapes: list[str] = field(default_factory=list)

    @property
    def all_hours(self) -> tuple[float, float]:
        return self.first_hour, self.first_hour + 24

    @property
    def all_levels(self) -> tuple[float, float]:
        return _BOTTOM_MG_DL, self.top_mg_dl

    def x(self, hour: float) -> float:
        left, right = (_AXIS_LEFT, _AXIS_RIGHT) if self.unit else (0, 0)
        return left + (self.width - left - right) * (hour - self.first_hour) / 24

    def y(self, mg_dl: float) -> float:
        share = (self.top_mg_dl - mg_dl) / (self.top_mg_dl - _BOTTOM_MG_DL)
        return (self.height - (_AXIS_BOTTOM if self.unit else 0)) * min(1, max(0, share))

    def box(self, hours: tuple[float, float], mg_dl: tuple[float, float], look: str) -> None:
        self.shapes.append(self._rectangle(hours, mg_dl, look))

    def line(self, hours: FloatArray, mg_dl: FloatArray, colour: str, width: float) -> None:
        path = "".join(self._path(hours[a:b], mg_dl[a:b]) for a, b in runs(np.isfinite(mg_dl)))
        self.shapes.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" '
            'stroke-linejoin="round"/>'
        )

    def tint(self, hours: FloatArray, one: FloatArray, other: FloatArray, opacity: float) -> None:
        """Fill between two curves, in the colour of each range that the area crosses."""
        outline = "".join(
            self._path(np.r_[hours[a:b], hours[a:b][::-1]], np.r_[one[a:b], other[a:b][::-1]]) + "Z"
            for a, b in runs(np.isfinite(one))
        )
        if not outline:
            return
        name = f"area{len(self.shapes)}"
        edges = (_BOTTOM_MG_DL, *self._limits_mg_dl, self.top_mg_dl)
        stripes = "".join(
            self._rectangle(self.all_hours, levels, f'fill="{colour}" fill-opacity="{opacity}"')
            for levels, colour in zip(pairwise(edges), style.BANDS, strict=True)
        )
        self.shapes.append(
            f'<clipPath id="{name}"><path d="{outline}"/></clipPath>'
            f'<g clip-path="url(#{name})">{stripes}</g>'
        )

    def text(self, x: float, y: float, anchor: str, text: str, look: str = "") -> None:
        self.shapes.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {look}>{text}</text>'
        )

    def svg(self) -> str:
        return svg_document(self.width, self.height, [self.drawing()])

    def drawing(self) -> str:
        """The shapes, over the target range and within their frame and axes."""
        target = self.goals.low_mg_dl, self.goals.high_mg_dl
        ground = self._rectangle(self.all_hours, target, f'fill="{style.IN_RANGE}" opacity="0.08"')
        for edge in target:
            self._level(edge, style.IN_RANGE, 0.6 if self.unit else 0.3)
        self.box(
            self.all_hours, self.all_levels, f'fill="none" stroke="{FRAME}" stroke-width="0.5"'
        )
        if self.unit:
            self._level(bands.VERY_LOW_MG_DL, style.VERY_LOW, 0.5)
            self._level(bands.VERY_HIGH_MG_DL, FRAME, 0.4)
            self._axes(self.unit)
        return ground + "".join(self.shapes)

    @property
    def _limits_mg_dl(self) -> tuple[int, int, int, int]:
        goals = self.goals
        return bands.VERY_LOW_MG_DL, goals.low_mg_dl, goals.high_mg_dl, bands.VERY_HIGH_MG_DL

    def _level(self, mg_dl: float, colour: str, width: float) -> None:
        self.line(np.array(self.all_hours), np.full(2, float(mg_dl)), colour, width)

    def _axes(self, unit: Unit) -> None:
        # From the top down, so that two close limits push their labels apart.
        baseline = 0.0
        for mg_dl in sorted(set(self._limits_mg_dl), reverse=True):
            baseline = max(self.y(mg_dl) + 1.8, baseline + 6)
            self.text(_AXIS_LEFT - 3, baseline, "end", unit.number(mg_dl))
        step = 3 if self.width > 300 else 6
        for hour in range(
            step * int(np.ceil(self.first_hour / step)), int(self.first_hour) + 25, step
        ):
            self.text(self.x(hour), self.height - 2, "middle", clock(60 * (hour % 24)))

    def _rectangle(self, hours: tuple[float, float], mg_dl: tuple[float, float], look: str) -> str:
        left, top = self.x(hours[0]), self.y(mg_dl[1])
        width, height = self.x(hours[1]) - left, self.y(mg_dl[0]) - top
        return (
            f'<rect x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}" {look}/>'
        )

    def _path(self, hours: FloatArray, mg_dl: FloatArray) -> str:
        points = zip(hours.tolist(), mg_dl.tolist(), strict=True)
        return "M" + " ".join(f"{self.x(hour):.1f},{self.y(value):.1f}" for hour, value in points)


def svg_document(width: float, height: float, shapes: Sequence[str]) -> str:
    with_frame = f"-0.5 -0.5 {width + 1} {height + 1}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{with_frame}" '
        f'font-family="Noto Sans, sans-serif" font-size="6.5" fill="{LABEL}">'
        f"{''.join(shapes)}</svg>"
    )


def profile_svg(
    profile: FloatArray, goals: Targets, unit: Unit, patterns: Sequence[Pattern]
) -> str:
    """The profile across the page, with the hours of the patterns that keep to some."""
    highest_mg_dl = min(np.fmax.reduce(profile.ravel(), initial=_LEAST_TOP_MG_DL), _TOP_MG_DL)
    sheet = Sheet(530, 165, goals, unit, top_mg_dl=highest_mg_dl + _ROOM_FOR_MARKS_MG_DL)
    draw_profile(sheet, profile, median_width=1.6)
    if np.isnan(profile).all():
        sheet.text(sheet.x(12), sheet.y(215), "middle", "Too few days of readings for a profile")
    marked: list[Pattern] = []
    for pattern in patterns:
        if pattern.hours and not any(_would_collide(pattern, other) for other in marked):
            _mark_hours(sheet, pattern.hours, low=pattern.kind.is_low)
            marked.append(pattern)
    return sheet.svg()


def half_profile_svg(profile: FloatArray, goals: Targets, unit: Unit) -> str:
    """A profile half a page wide, always on one scale so that two can be compared."""
    sheet = Sheet(260, 100, goals, unit)
    draw_profile(sheet, profile, median_width=1.1)
    return sheet.svg()


def day_svg(day: ReviewedDay, mg_dl: FloatArray, goals: Targets) -> str:
    """One day's thumbnail. `mg_dl` is the day's row of the grid."""
    sheet = Sheet(74, 52, goals)
    for cause in day.assessment.findings:
        look = f'fill="{style.UNUSUAL}" fill-opacity="0.06" {_DASHED}'
        sheet.box((cause.start_minute / 60, cause.end_minute / 60), sheet.all_levels, look)
    for mark in day.safety:
        edge = (_BOTTOM_MG_DL, _BOTTOM_MG_DL + 18) if mark.low else (_TOP_MG_DL - 18, _TOP_MG_DL)
        span = mark.start_minute / 60, max(mark.end_minute, mark.start_minute + 30) / 60
        sheet.box(span, edge, f'fill="{style.VERY_LOW if mark.low else style.VERY_HIGH}"')
    hours, curve = np.arange(0, SLOTS_PER_DAY, 2) / 12, mg_dl[::2]
    sheet.tint(hours, curve, np.clip(curve, goals.low_mg_dl, goals.high_mg_dl), 0.75)
    sheet.line(hours, curve, INK, 0.6)
    return sheet.svg()


def overlay_svg(overlay: Overlay, goals: Targets, unit: Unit) -> str:
    """A pattern's days laid over each other, with its hours shaded."""
    sheet = Sheet(172, 85, goals, unit, overlay.hours[0])
    if overlay.shaded_hours:
        sheet.box(overlay.shaded_hours, sheet.all_levels, f'fill="{style.NEUTRAL}" opacity="0.22"')
    for mg_dl in overlay.shown.values():
        sheet.line(overlay.hours[::3], mg_dl[::3], INK, 0.35)
    return sheet.svg()


def draw_profile(sheet: Sheet, profile: FloatArray, median_width: float) -> None:
    sheet.tint(HOURS, profile[0], profile[4], 0.25)
    sheet.tint(HOURS, profile[1], profile[3], 0.5)
    sheet.line(HOURS, profile[2], INK, median_width)


def _would_collide(one: Pattern, other: Pattern) -> bool:
    same_edge = one.kind.is_low == other.kind.is_low
    return bool(same_edge and one.hours and other.hours and one.hours.overlaps(other.hours))


def _mark_hours(sheet: Sheet, hours: ClockSpan, *, low: bool) -> None:
    """A labelled bar along the bottom for lows, or the top for highs. Midnight cuts it in two."""
    thickness_mg_dl = (sheet.top_mg_dl - _BOTTOM_MG_DL) / 17
    bottom_mg_dl = _BOTTOM_MG_DL if low else sheet.top_mg_dl - thickness_mg_dl
    colour, ink = (style.VERY_LOW, "white") if low else (style.HIGH, INK)
    parts = [(a * 24 / SLOTS_PER_DAY, b * 24 / SLOTS_PER_DAY) for a, b in runs(hours.slots)]
    for part in parts:
        sheet.box(part, sheet.all_levels, f'fill="{colour}" opacity="0.06"')
        sheet.box(part, (bottom_mg_dl, bottom_mg_dl + thickness_mg_dl), f'fill="{colour}"')
    start, end = max(parts, key=lambda part: part[1] - part[0])
    label = "Lows" if low else "Highs"
    sheet.text(
        sheet.x((start + end) / 2), sheet.y(bottom_mg_dl) - 2.2, "middle", label, f'fill="{ink}"'
    )
