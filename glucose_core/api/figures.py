"""The Plotly figures of a review and of a tuning, styled to stand outside the dashboard."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.charts.day import DayChart, day_figure
from glucose_core.charts.evidence import overlay_figure
from glucose_core.charts.profile import profile_figure
from glucose_core.charts.trend import trend_figure
from glucose_core.detection.profile import UsualRange
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.summary import Summary
from glucose_core.patterns.overlay import Overlay
from glucose_core.record.units import Unit
from glucose_core.review.day import ReviewedDay
from glucose_core.review.review import Review
from glucose_core.therapy.days import record_ends

_SCORE_TITLE = "Score (lower is more unusual)"
_DASHED = {"color": style.NEUTRAL, "dash": "dash", "width": 1.5}


def of_review(review: Review, unit: Unit) -> dict[str, go.Figure]:
    patient, goals, found = review.patient, review.targets, {}
    patterns = [each.pattern for each in review.patterns.current if each.leads]
    profile = daily_profile(review.period.select(patient.readings))
    if np.isfinite(profile).any():
        found["profile"] = profile_figure(profile, None, goals, unit, patterns)
    if review.scored_days:
        found["scores"] = _scores(review)
    found["trend"] = trend_figure(Summary.weekly(patient.readings), (), goals)
    for pattern in (each.pattern for each in review.patterns.current if each.pattern.hours):
        overlay = Overlay.of(pattern, review.observed)
        found[pattern.heading] = overlay_figure(overlay, goals, unit, low=pattern.kind.is_low)
    return {name: _on_white(figure) for name, figure in found.items()}


def of_day(review: Review, day: ReviewedDay, unit: Unit) -> go.Figure:
    patient, when = review.patient, np.datetime64(day.date)
    detector = review.scoring.detector_for(day.date)
    chart = DayChart(
        patient.readings.on(when),
        day.assessment,
        patient.events,
        day.safety,
        UsualRange.of(detector.baseline) if detector else None,
        checks=patient.cross_checks.on(when),
        record_ends=record_ends(patient, day.date),
    )
    return _on_white(go.Figure(day_figure(chart, review.targets, unit)))


def of_labelled_days(days: pd.DataFrame, threshold: float) -> go.Figure:
    """Draw a row of dots for each label, with the threshold across them."""
    rows = [
        go.Box(
            x=own["score"],
            name=label,
            text=[f"{day:%Y-%m-%d}" for day in own.index],
            boxpoints="all",
            pointpos=0,
            jitter=0.6,
            hoveron="points",
            marker={"color": style.GROUPS[str(label).capitalize()], "size": 9, "opacity": 0.8},
            line={"width": 0},
            fillcolor=style.faded(style.NEUTRAL, 0),
        )
        for label, own in days.groupby("label")
    ]
    figure = style.figure(rows, 260, showlegend=False, xaxis={"title": _SCORE_TITLE})
    return _on_white(figure.add_vline(threshold, line=_DASHED))


def _scores(review: Review) -> go.Figure:
    days = [day.assessment for day in review.days if day.assessment.score is not None]
    dates, thresholds = [day.date for day in days], [day.threshold for day in days]
    line = go.Scatter(
        x=dates, y=thresholds, name="Threshold", mode="lines", line=_DASHED | {"shape": "hvh"}
    )
    dots = [
        go.Scatter(
            x=[day.date for day in days if day.flagged == flagged],
            y=[day.score for day in days if day.flagged == flagged],
            name=name,
            mode="markers",
            marker={"color": colour, "size": 9},
        )
        for name, colour, flagged in (
            ("Not flagged", style.CURVE, False),
            ("Unusual", style.UNUSUAL, True),
        )
    ]
    return style.figure([line, *dots], 300, yaxis={"title": _SCORE_TITLE})


def _on_white(figure: go.Figure) -> go.Figure:
    """Give it a plain background, and the zooming that the dashboard turns off."""
    return figure.update_layout(template="plotly_white", dragmode="zoom")
