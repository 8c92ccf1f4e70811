"""The therapy's figures for the report, as SVG."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from glucose_core.arrays import FloatArray, runs
from glucose_core.charts import style
from glucose_core.charts.paper import FRAME, INK, LABEL, Sheet, draw_profile, svg_document
from glucose_core.charts.therapy import INCOMPLETE, MOST_LABELLED_BARS, PARTS
from glucose_core.charts.therapy_week import MARKS, Mark, glucose_top_mg_dl, mark_labels
from glucose_core.metrics.targets import Targets
from glucose_core.record.days import DayGrid
from glucose_core.record.units import Unit
from glucose_core.therapy.basal import BasalProfile, Steps, hours_of
from glucose_core.therapy.meals import CURVE_HOURS, MealGroup
from glucose_core.therapy.means import Means
from glucose_core.therapy.week import WeekDay
from glucose_core.wording import day_and_month

_WIDTH = 530
# As a `Sheet` with axes has them, so that the hours of both line up.
_LEFT, _RIGHT = 20, 11
_OUTLINED = f'fill="white" stroke="{LABEL}" stroke-width="0.5" stroke-dasharray="1.5"'
_DOTTED = f'fill="none" stroke="{INK}" stroke-width="0.8" stroke-dasharray="1.5 1"'
_SYMBOLS = {
    "circle": "m-2,0a2,2 0 1 0 4,0a2,2 0 1 0 -4,0",
    "circle-open": "m0,-2l2,2l-2,2l-2,-2z",
    "triangle-down": "m-2.2,-2h4.4l-2.2,4z",
    "square": "m-2,-2h4v4h-4z",
    "line-ns-open": "m0,-2v4",
    "x": "m-2,-2l4,4m0,-4l-4,4",
}


def _filled(colour: str) -> str:
    return f'fill="{colour}"'


@dataclass
class _Panel:
    """A plot of amounts from zero, between two heights in points."""

    top: float
    bottom: float
    most: float
    span: tuple[float, float] = (0, 24)
    width: float = _WIDTH
    shapes: list[str] = field(default_factory=list)

    def x(self, value: float) -> float:
        first, last = self.span
        return _LEFT + (self.width - _LEFT - _RIGHT) * (value - first) / (last - first)

    def y(self, amount: float) -> float:
        return self.bottom - (self.bottom - self.top) * amount / (self.most or 1)

    def path(self, xs: Iterable[float], amounts: Iterable[float], look: str) -> None:
        points = (f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(xs, amounts, strict=True))
        self.shapes.append(f'<path d="M{" ".join(points)}" {look}/>')

    def bar(self, middle: float, base: float, amount: float, look: str) -> None:
        left, right, top = middle - 0.4, middle + 0.4, base + amount
        self.path((left, left, right, right), (base, top, top, base), look)

    def area(self, steps: Steps, look: str) -> None:
        """Draw rates as an area, outlined where they are known, so that zero does not look like
        a gap."""
        hours, rates = steps.corners
        for a, b in runs(np.isfinite(rates)):
            self.path([hours[a], *hours[a:b], hours[b - 1]], [0, *rates[a:b], 0], look)
            self.path(hours[a:b], rates[a:b], f'fill="none" stroke="{LABEL}" stroke-width="0.3"')

    def level(self, amount: float, label: str, colour: str = FRAME) -> None:
        self.path(self.span, (amount, amount), f'stroke="{colour}" stroke-width="0.4"')
        self.shapes.append(_text(_LEFT - 2, self.y(amount) + 2, label, "end"))

    def label(self, x: float, amount: float, text: str) -> None:
        self.shapes.append(_text(self.x(x), self.y(amount) - 2, text, "middle"))


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text}</text>' if text else ""


def _key(y: float, entries: Iterable[tuple[str, str, str]]) -> str:
    """A legend in one line, from each entry's name, symbol and look."""
    shapes, x = [], _LEFT + 2.0
    for name, symbol, look in entries:
        shapes += [f'<path d="M{x:.1f},{y - 2.3}{symbol}" {look}/>', _text(x + 6, y, name)]
        x += 18 + 3.4 * len(name)
    return "".join(shapes)


def days_svg(means: Means) -> str:
    """Each day's insulin over its carbohydrate. A day that is left out is only outlined."""
    days = sorted((*means.days, *means.left_out), key=lambda day: day.date)
    counted, span = {day.date for day in means.days}, (-0.5, len(days) - 0.5)
    most_u, most_g = max(d.logged_u for d in days), max(d.totals.carbs_g or 0 for d in days)
    insulin = _Panel(20, 85 if most_u else 5, most_u, span)
    food = _Panel(insulin.bottom + 13, insulin.bottom + 38, most_g, span)
    for panel, unit in ((insulin, "U"), (food, "g")):
        if panel.most:
            panel.level(0, unit)
        if panel.most and len(days) > MOST_LABELLED_BARS:
            panel.level(panel.most, f"{panel.most:.0f}")
    for n, day in enumerate(days):
        base_u, is_counted = 0.0, day.date in counted
        for _, colour, name in PARTS if is_counted else ():
            if units := getattr(day.totals, name):
                insulin.bar(n, base_u, units, _filled(colour))
                base_u += units
        if day.logged_u and not is_counted:
            insulin.bar(n, 0, day.logged_u, _OUTLINED)
        if day.totals.carbs_g:
            food.bar(n, 0, day.totals.carbs_g, _filled(style.FOOD) if is_counted else _OUTLINED)
        for panel, amount in ((insulin, day.logged_u), (food, day.totals.carbs_g)):
            if amount and len(days) <= MOST_LABELLED_BARS:
                panel.label(n, amount, f"{amount:.0f}")
    floor = food.bottom if most_g else insulin.bottom
    dates = [
        _text(insulin.x(n), floor + 9, day_and_month(days[n].date), "middle")
        for n in range(0, len(days), ceil(len(days) / 15))
    ]
    looks = {name: _filled(colour) for name, colour, part in PARTS if getattr(means, part)}
    looks |= {"Carbohydrate": _filled(style.FOOD)} if most_g else {}
    looks |= {INCOMPLETE: _OUTLINED} if means.left_out else {}
    key = _key(7, ((name, _SYMBOLS["square"], look) for name, look in looks.items()))
    return svg_document(_WIDTH, floor + 11, [key, *insulin.shapes, *food.shapes, *dates])


def basal_svg(basal: BasalProfile, profile: FloatArray, goals: Targets, unit: Unit) -> str:
    """Delivered and scheduled basal, under the glucose profile and on its hours."""
    sheet = Sheet(
        _WIDTH, 75, goals, unit, top_mg_dl=float(np.fmax.reduce(profile, None, initial=290))
    )
    draw_profile(sheet, profile, median_width=1.1)
    drawn = (basal.with_automatic, basal.delivered, basal.scheduled)
    panel, key = _Panel(80, 122, max(each.highest for each in drawn if each)), []
    for steps, name, colour in (
        (basal.with_automatic, "With automatic corrections", style.AUTOMATIC),
        (basal.delivered, "Delivered", style.BASAL),
    ):
        if steps:
            panel.area(steps, _filled(colour))
            key.append((name, _SYMBOLS["square"], _filled(colour)))
    if basal.scheduled:
        panel.path(*basal.scheduled.corners, _DOTTED)
        key.append(("Scheduled", "m-4,0h8", _DOTTED))
    panel.level(0, "U/h")
    for rate in (panel.most / 2, panel.most):
        panel.level(rate, f"{rate:.2f}")
    return svg_document(_WIDTH, 134, [sheet.drawing(), *panel.shapes, _key(132, reversed(key))])


def timing_svg(group: MealGroup, goals: Targets, unit: Unit, top_mg_dl: float) -> str:
    """The median after these meals, within the middle half of them."""
    panel = _Panel(2, 62, top_mg_dl, (CURVE_HOURS[0], CURVE_HOURS[-1]), width=130)
    low, median, high = group.quartiles_mg_dl
    for a, b in runs(np.isfinite(median)):
        hours = CURVE_HOURS[a:b]
        band = f'{_filled(style.CURVE)} opacity="0.22"'
        panel.path([*hours, *hours[::-1]], [*low[a:b], *high[a:b][::-1]], band)
        panel.path(hours, median[a:b], f'fill="none" stroke="{INK}" stroke-width="1.1"')
    panel.level(0, "")
    panel.path((0, 0), (0, top_mg_dl), f'stroke="{FRAME}" stroke-width="0.4"')
    for limit in (goals.low_mg_dl, goals.high_mg_dl):
        panel.level(limit, unit.number(limit), style.IN_RANGE)
    if not group.has_curve:
        panel.label(1.5, 0.4 * top_mg_dl, "Too few for a curve")
    ticks = [_text(panel.x(n), 70, f"{n} h" if n else "Meal", "middle") for n in range(5)]
    return svg_document(panel.width, 72, [*panel.shapes, *ticks])


def week_svgs(days: Sequence[WeekDay], goals: Targets, unit: Unit) -> list[str]:
    """A picture for each day, all on the same scales."""
    top_u_per_hour = max(day.highest_u_per_hour for day in days)
    top_mg_dl = glucose_top_mg_dl(days)
    return [_day_svg(day, goals, unit, top_mg_dl, top_u_per_hour) for day in days]


def week_key_svg(days: Sequence[WeekDay]) -> str:
    entries = [
        (mark.name, _SYMBOLS[mark.symbol], _look(mark))
        for kind, mark in MARKS.items()
        if any(len(day.events.only(kind)) for day in days)
    ]
    if any(day.delivered for day in days):
        entries.append(("Basal (U/h)", _SYMBOLS["square"], _filled(style.BASAL)))
    if any(day.scheduled for day in days):
        entries.append(("Scheduled", "m-4,0h8", _DOTTED))
    return svg_document(_WIDTH, 9, [_key(7, entries)])


def _look(mark: Mark) -> str:
    return f'{_filled(mark.colour)} stroke="{mark.colour}" stroke-width="0.7"'


def _day_svg(
    day: WeekDay, goals: Targets, unit: Unit, top_mg_dl: float, top_u_per_hour: float
) -> str:
    sheet = Sheet(_WIDTH, 56, goals, unit, top_mg_dl=top_mg_dl)
    if len(day.readings):
        mg_dl = DayGrid.from_readings(day.readings).mg_dl[0]
        hours = 24 * np.arange(len(mg_dl)) / len(mg_dl)
        sheet.tint(hours, mg_dl, np.clip(mg_dl, goals.low_mg_dl, goals.high_mg_dl), 0.6)
        sheet.line(hours, mg_dl, INK, 0.8)
    panel = _Panel(72, 85, top_u_per_hour)
    if day.delivered:
        panel.area(day.delivered, _filled(style.BASAL))
        panel.shapes.append(_text(_LEFT - 2, panel.top + 4, f"{top_u_per_hour:.2g}", "end"))
    if day.scheduled:
        panel.path(*day.scheduled.corners, _DOTTED)
    for kind, mark in MARKS.items():
        own, y = day.events.only(kind), 60 + 7.5 * mark.row
        for hour, label in zip(hours_of(own.times), mark_labels(own, mark, 0.9), strict=True):
            x, symbol = panel.x(hour), _SYMBOLS[mark.symbol]
            panel.shapes.append(f'<path d="M{x:.1f},{y}{symbol}" {_look(mark)}/>')
            panel.shapes.append(_text(x + 3.5, y + 2.3, label))
    return svg_document(_WIDTH, 85, [sheet.drawing(), *panel.shapes])
