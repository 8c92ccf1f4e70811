"""What lies behind a pattern or a change."""

import numpy as np
import streamlit as st

from glucose_core.charts.evidence import overlay_figure
from glucose_core.charts.profile import profile_figure
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.scorecard import scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.patterns.overlay import Overlay
from glucose_core.patterns.pattern import Pattern
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.statements import Statement
from glucose_core.review.treatment import Sides
from pages.components import chart
from pages.review import metrics_tab
from pages.session import workspace
from pages.widgets import day_picker
from pages.widgets.text import literal


def show(review: Review, finding: Statement) -> None:
    evidence = review.evidence[finding.key]
    is_pattern = isinstance(evidence, Pattern)
    with st.container(horizontal=True, vertical_alignment="center"):
        title = evidence.heading if isinstance(evidence, Pattern) else finding.heading.rstrip(":.")
        st.subheader(title, anchor=False, width="stretch")
        st.button(
            "Open the worst day" if is_pattern else "Open that day",
            on_click=day_picker.go_to,
            args=(finding.dates[0],),
        )
    if isinstance(evidence, Pattern):
        st.markdown(literal(finding.sentence))
        _pattern(review, evidence)
    else:
        sides(review.patient, evidence, "change")


def sides(patient: Patient, compared: Sides, key: str) -> None:
    """Draw the profiles and metrics of before and after, side by side and on the same scale."""
    unit, goals = workspace.unit(), patient.targets
    periods = {"Before": compared.before, "After": compared.after}
    profiles = [daily_profile(each.select(patient.readings)) for each in periods.values()]
    top_mg_dl = 1.05 * np.fmax.reduce(np.ravel(profiles), initial=250)
    for column, (name, period), profile in zip(
        st.columns(2), periods.items(), profiles, strict=True
    ):
        with column:
            st.markdown(f"**{name}:** {period.label}")
            figure = profile_figure(profile, None, goals, unit)
            figure.update_layout(height=240, showlegend=False)
            figure.update_yaxes(range=[0, unit.from_mg_dl(top_mg_dl)])
            figure.update_xaxes(
                tickvals=[0, 6, 12, 18], ticktext=["00:00", "06:00", "12:00", "18:00"]
            )
            chart.show(figure, f"{key}_{name.lower()}", f"{name}: percentiles through the day")
    before, after = (
        Summary.of(patient.readings, each, patient.outline) for each in periods.values()
    )
    if before and after:
        metrics_tab.scorecard_table(scorecard(after, before, goals, unit), "After", "Before")
    else:
        st.info("One of the two periods has no readings, so they cannot be compared yet.")


def _pattern(review: Review, pattern: Pattern) -> None:
    is_current = pattern.dates[-1] in review.period
    seen = review.observed if is_current else review.observe(review.period.previous)
    overlay = Overlay.of(pattern, seen)
    figure = overlay_figure(overlay, review.targets, workspace.unit(), low=pattern.kind.is_low)
    chart.show(figure, "overlay", "The pattern's days, laid over each other", day_picker.go_to)
    st.caption("Click a curve to open its day.")
