"""The weeks at a glance, coloured by glucose range or by the model's state."""

from collections.abc import Callable
from datetime import date

import streamlit as st

from glucose_core.charts.weeks import MOST_DAYS, Colouring, days_shown
from glucose_core.review.review import Review
from pages.components import weeks
from pages.session import workspace
from pages.session.case import Case
from pages.widgets import day_picker, link

_LABELS = {Colouring.RANGE: "Glucose range", Colouring.STATE: "Model's state"}
_COLOURING = link.choice("colour", Colouring, Colouring.RANGE)


def show(case: Case, review: Review, open_day: Callable[[date], None]) -> None:
    period, unit = days_shown(review.patient, review.period), workspace.unit()
    with link.with_notice(), st.container(horizontal=True, vertical_alignment="center"):
        colouring = _colouring_control()
        sentences = ["Each row is a day. Click one to open it."]
        if review.days[0].date < period.first:
            sentences.append(f"These are the period's latest {MOST_DAYS} days.")
        if colouring is Colouring.STATE:
            sentences.append("States are inferred from glucose, unless logged or measured.")
        if not review.scored_days:
            fullest = max((day.assessment for day in review.days), key=lambda day: day.coverage)
            sentences += fullest.reasons(unit)
        st.caption(" ".join(sentences))
    weeks.show(review, period, colouring, unit, open_day=day_picker.wanted(case), on_open=open_day)


def _colouring_control() -> Colouring:
    return (
        st.segmented_control(
            "Colour by",
            list(Colouring),
            required=True,
            format_func=_LABELS.__getitem__,
            label_visibility="collapsed",
            **_COLOURING.control(),
        )
        or _COLOURING.default
    )
