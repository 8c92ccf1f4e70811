"""A clinician's mark and note on a day, and setting bad sensor data aside."""

from datetime import datetime, time, timedelta

import streamlit as st

from glucose_core.record.days import MINUTES_PER_DAY, clock
from glucose_core.review.day import ReviewedDay
from glucose_core.review.marks import Verdict
from glucose_core.store import judgements
from glucose_core.wording import long_date
from pages.session import workspace
from pages.session.case import Case
from pages.widgets import problems
from pages.widgets.problems import attempt
from pages.widgets.text import literal


@problems.dialog("Review this day")
def dialog(case: Case, shown: ReviewedDay) -> None:
    name, day = case.id, shown.date
    st.markdown(f"{literal(workspace.shown_name(case.brief))}, **{long_date(day)}**")
    with st.form("review", border=False):
        verdict = st.segmented_control(
            "This day was",
            list(Verdict),
            default=shown.verdict,
            format_func=str.capitalize,
        )
        note = st.text_area("Note", max_chars=judgements.MAX_NOTE_LENGTH)
        st.caption(
            "The mark covers the readings that you see now, and anything worse that arrives later "
            "reopens the day. A day marked as a real event or a sensor problem is left out of "
            "the baseline."
        )
        if st.form_submit_button("Save", type="primary"):
            attempt(judgements.review_day, case.clinic, name, day, verdict, note, shown)
    with st.expander("Set bad sensor data aside"), st.form("set aside", border=False):
        span = st.select_slider(
            "Start and end time",
            range(0, MINUTES_PER_DAY + 1, 15),
            (0, MINUTES_PER_DAY),
            format_func=clock,
        )
        st.caption(
            "The readings that you see now will be left out of the metrics and the model, and "
            "every report will say so. Any that arrive later still count. You can restore them "
            "under Record."
        )
        if st.form_submit_button("Set aside"):
            start, stop = (
                datetime.combine(day, time()) + timedelta(minutes=minute) for minute in span
            )
            attempt(judgements.set_aside, case.clinic, name, start, stop, shown.patient)
