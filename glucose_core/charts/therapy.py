"""Insulin by day and by week, basal through the day, and the curves around a meal's bolus."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from glucose_core.arrays import FloatArray
from glucose_core.charts import style
from glucose_core.charts.evidence import target_range
from glucose_core.charts.outline import band_outline
from glucose_core.charts.profile import profile_figure
from glucose_core.charts.style import Trace, plain
from glucose_core.metrics.targets import Targets
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.therapy import words
from glucose_core.therapy.basal import BasalProfile, Steps
from glucose_core.therapy.days import LoggedDay
from glucose_core.therapy.meals import CURVE_HOURS, MealGroup, MealTimings
from glucose_core.therapy.means import Means
from glucose_core.wording import axis_day_format, count, short_date

INCOMPLETE = "Incomplete logs"
MOST_LABELLED_BARS = 21
_DAY_MILLISECONDS = 24 * 3600 * 1000
_LEGEND = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}


class Part(NamedTuple):
    """One part of the total daily dose."""

    name: str
    colour: str
    field: str
    """Its name in a day's totals, and in their means."""


PARTS = (
    Part("Basal", style.BASAL, "basal_u"),
    Part("Bolus", style.BOLUS, "bolus_u"),
    Part("Automatic", style.AUTOMATIC, "automatic_u"),
)


def days_figure(means: Means) -> go.Figure:
    """Insulin over carbohydrate. A day that is left out of the means is hatched.

    Each bar carries its day, for a click to open.
    """
    days = sorted((*means.days, *means.left_out), key=lambda day: day.date)
    has_insulin, has_food = any(d.logged_u for d in days), any(d.totals.carbs_g for d in days)
    hatched = {
        "color": style.faded(style.NEUTRAL, 0.08),
        "line": {"color": style.NEUTRAL, "width": 1},
        "pattern": {"shape": "/", "solidity": 0.15, "fgcolor": style.NEUTRAL},
    }

    def bars(own: Sequence[LoggedDay], heights: Sequence[float | None], **look: object) -> Trace:
        return {
            "type": "bar",
            "x": [day.date for day in own],
            "y": heights,
            "width": 0.8 * _DAY_MILLISECONDS,
            "customdata": [day.date.isoformat() for day in own],
            "hovertext": [f"{words.day_name(day)}<br>{words.day_summary(day)}" for day in own],
            "hoverinfo": "text",
        } | look

    counted, left_out = means.days, means.left_out
    traces = [
        bars(counted, [getattr(d.totals, field) for d in counted], name=name, marker_color=colour)
        for name, colour, field in PARTS
        if getattr(means, field) is not None
    ]
    if any(day.logged_u for day in left_out):
        traces.append(
            bars(left_out, [d.logged_u for d in left_out], name=INCOMPLETE, marker=hatched)
        )
    if has_food:
        food = {"name": "Carbohydrate", "yaxis": "y2", "showlegend": False}
        for own, marker in ((counted, {"color": style.FOOD}), (left_out, hatched)):
            traces.append(bars(own, [day.totals.carbs_g for day in own], marker=marker, **food))
    if len(days) <= MOST_LABELLED_BARS:
        dates = [day.date for day in days]
        traces.append(_labels(dates, [day.logged_u for day in days], "y"))
        traces.append(_labels(dates, [day.totals.carbs_g or 0 for day in days], "y2"))
    insulin_floor = (0.34 if has_food else 0) if has_insulin else 0.99
    whole = Period.spanning(days[0].date, days[-1].date)
    return style.figure(
        traces,
        400 if has_insulin else 180,
        barmode="stack",
        showlegend=has_insulin,
        legend=_LEGEND,
        xaxis={
            "type": "date",
            "range": [edge - timedelta(hours=12) for edge in (whole.start, whole.stop)],
            "tickformat": f"{axis_day_format()}<br>%a",
            "anchor": "y2" if has_food else "y",
        }
        | ({"dtick": _DAY_MILLISECONDS} if len(days) <= 7 else {}),
        yaxis={
            "title": "Insulin (U)",
            "domain": [insulin_floor, 1],
            "range": [0, 1.13 * max(day.logged_u for day in days)],
            "visible": has_insulin,
        },
        yaxis2={
            "title": "Carbs (g)",
            "domain": [0, max(0.01, insulin_floor - 0.06)],
            "range": [0, 1.35 * max(day.totals.carbs_g or 0 for day in days)],
            "visible": has_food,
        },
    )


def _labels(x: Sequence[object], heights: Sequence[float], axis: str) -> Trace:
    return {
        "x": x,
        "y": [height or None for height in heights],
        "yaxis": axis,
        "mode": "text",
        "text": [f"{height:.0f}" for height in heights],
        "textposition": "top center",
        "textfont": {"size": 10},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def with_weekly_doses(trend: go.Figure, weeks: Mapping[Period, Means]) -> go.Figure:
    """The trend in ranges, with each week's mean daily dose under its bar.

    A week with most of its days incomplete is faded.
    """
    if not weeks:
        return trend
    middles = [week.start + timedelta(days=3.5) for week in weeks]
    hover = [
        f"Week to {short_date(week.last)}, {count(len(means.days), 'complete day')}<br>"
        + "<br>".join(f"{name}: {value}" for name, value in words.daily_figures(means))
        for week, means in weeks.items()
    ]
    opacities = [1 if len(each.days) > len(each.left_out) else 0.45 for each in weeks.values()]
    for name, colour, field in PARTS:
        if any(units := [getattr(means, field) for means in weeks.values()]):
            trend.add_bar(
                x=middles,
                y=units,
                yaxis="y2",
                width=6.4 * _DAY_MILLISECONDS,
                name=name,
                marker={"color": colour, "opacity": opacities},
                customdata=[week.last.isoformat() for week in weeks],
                hovertext=hover,
                hoverinfo="text",
            )
    totals_u = [means.total_u or 0 for means in weeks.values()]
    if len(trend.data[0].x) <= MOST_LABELLED_BARS:
        trend.add_trace(_labels(middles, totals_u, "y2"))
    return trend.update_layout(
        height=470,
        xaxis={"anchor": "y2"},
        yaxis={"domain": [0.36, 1]},
        yaxis2={
            "title": "Insulin (U a day)",
            "domain": [0, 0.31],
            "range": [0, 1.2 * max(totals_u)],
        },
    )


def basal_figure(basal: BasalProfile, profile: FloatArray, goals: Targets, unit: Unit) -> go.Figure:
    """Delivered and scheduled basal, under the glucose profile and on its hours."""
    has_profile = bool(np.isfinite(profile).any())
    figure = profile_figure(profile, None, goals, unit) if has_profile else style.figure([], 0)
    figure.update_traces(showlegend=False)
    if has_profile:
        # At half its height, the profile has no room to label both low limits.
        figure.update_yaxes(ticktext=["", *figure.layout.yaxis.ticktext[1:]])

    def add(steps: Steps | None, name: str, **look: object) -> None:
        if steps:
            hours, rates = steps.corners
            hover = f"{name}: %{{y:.2f}} U/h<extra></extra>"
            shared = {"yaxis": "y2", "mode": "lines", "name": name, "hovertemplate": hover}
            figure.add_scatter(x=hours, y=rates.round(3), **shared, **look)

    filled = {"fill": "tozeroy", "line": {"width": 0}}
    add(basal.with_automatic, "With automatic corrections", fillcolor=style.AUTOMATIC, **filled)
    add(basal.delivered, "Delivered", fillcolor=style.BASAL, **filled)
    add(basal.scheduled, "Scheduled", line={"color": style.CURVE, "width": 2.5, "dash": "dot"})
    return figure.update_layout(
        height=400 if has_profile else 240,
        legend=_LEGEND | {"traceorder": "reversed"},
        xaxis=style.day_axis() | {"anchor": "y2"},
        yaxis={"domain": [0.47, 1], "visible": has_profile},
        yaxis2={
            "title": "Basal (U/h)",
            "domain": [0, 0.44 if has_profile else 1],
            "rangemode": "tozero",
        },
    )


def curves_top_mg_dl(meals: MealTimings) -> float:
    """The top of a scale that holds every timing's curve, so that they can be compared."""
    quartiles = np.ravel([group.quartiles_mg_dl for group in meals.groups.values()])
    return 1.08 * float(np.fmax.reduce(quartiles, initial=250))


def timing_figure(group: MealGroup, goals: Targets, unit: Unit, top_mg_dl: float) -> go.Figure:
    """The median after these meals, within the middle half of them."""
    low, median, high = unit.from_mg_dl(group.quartiles_mg_dl)
    band_hours, band = band_outline(CURVE_HOURS, low, high, np.isfinite(low))
    traces = [
        {
            "x": plain(band_hours),
            "y": plain(band),
            "mode": "none",
            "fill": "toself",
            "fillcolor": style.faded(style.CURVE, 0.2),
            "hoverinfo": "skip",
        },
        {
            "x": plain(CURVE_HOURS),
            "y": plain(median),
            "mode": "lines",
            "line": {"color": style.CURVE, "width": 3},
            "hovertemplate": f"%{{x:.1f}} h: %{{y:.{unit.decimals}f}} {unit}<extra></extra>",
        },
    ]
    return style.figure(
        traces,
        210,
        xaxis={"title": "Hours after the meal", "dtick": 1, "range": CURVE_HOURS[[0, -1]]},
        yaxis={"title": f"Glucose ({unit})", "range": [0, unit.from_mg_dl(top_mg_dl)]},
        shapes=target_range(goals, unit),
        showlegend=False,
    )
