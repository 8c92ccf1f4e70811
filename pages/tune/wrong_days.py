"""The trial's days that a threshold gets wrong. A click opens one."""

import numpy as np
import streamlit as st

from glucose_core.detection.assessment import assess
from glucose_core.experiments.trial import DaySet, Trial, TrialScores
from glucose_core.wording import long_date, short_date
from pages.session.case import Analysis
from pages.widgets import day_view

_PAGE_SIZE = 12


def show(analysis: Analysis, trial: Trial, scores: TrialScores) -> None:
    wrong = [
        (abs(own[row] - analysis.threshold), kind, int(row))
        for kind, own in scores.by_kind.items()
        for row in np.flatnonzero((own < analysis.threshold) != (kind in scores.by_fault))
    ]
    for column, (title, is_fault) in zip(
        st.columns(2), (("False alarms", False), ("Missed", True)), strict=True
    ):
        days = [
            day[1:]
            for day in sorted(wrong, reverse=True)
            if (day[1] in scores.by_fault) == is_fault
        ]
        with column:
            st.subheader(f"{title} ({len(days)})", anchor=False)
            if not days:
                st.caption("None at this threshold.")
                continue
            listing, pages = st.container(horizontal=True), -(-len(days) // _PAGE_SIZE)
            page = st.pagination(pages, key=f"{title} {pages}") if pages > 1 else 1
            for kind, row in days[(page - 1) * _PAGE_SIZE :][:_PAGE_SIZE]:
                date = trial.sets[kind].days.dates[row].item()
                if listing.button(f"{short_date(date)} · {kind}", key=f"wrong {kind} {date}"):
                    _open(analysis, trial.sets[kind], row)


@st.dialog("A day from the trial", width="large")
def _open(analysis: Analysis, day_set: DaySet, row: int) -> None:
    (day,) = assess(analysis.detector, day_set.days[[row]], analysis.threshold)
    change = " (a simulated fault, added to this day)" if day_set.fault_hours else ""
    st.markdown(f"**{long_date(day.date)}**: {day_set.kind}{change}")
    day_view.show(analysis.case, analysis, day, day_set.readings)
