"""A clinician's mark and note on a day, and setting bad sensor data aside."""

from datetime import date, datetime, time, timedelta

import streamlit as st

from glucose_core.days import MINUTES_PER_DAY, clock
from glucose_core.store import judgements
from glucose_core.store.patient import Verdict
from glucose_core.wording import long_date
from pages.session.case import Case
from pages.widgets.problems import attempt
from pages.widgets.text import literal, signature


def button(case: Case, day: date) -> None:
    if st.button("Review", icon=":material/edit_note:", type="primary"):
        _dialog(case, day)


def history(case: Case, day: date) -> None:
    lines = [
        f":blue-badge[:material/check: {(review.verdict or 'no mark').capitalize()}] "
        f"{literal(review.note)} :gray[({signature(review.author, review.at)})]"
        for review in case.patient.reviews
        if review.day == day
    ]
    # Always one element, so that the chart below keeps its place and is not drawn anew.
    place = st.empty()
    if lines:
        place.markdown("  \n".join(lines))


@st.dialog("Review this day")
def _dialog(case: Case, day: date) -> None:
    name = case.patient.name
    st.markdown(f"{literal(name)}, **{long_date(day)}**")
    with st.form("review", border=False):
        verdict = st.segmented_control(
            "This day was",
            list(Verdict),
            default=case.patient.verdicts.get(day),
            format_func=str.capitalize,
        )
        note = st.text_area("Note", max_chars=judgements.MAX_NOTE_LENGTH)
        st.caption("Real events and sensor problems leave the baseline. Earlier notes are kept.")
        if st.form_submit_button("Save", type="primary"):
            attempt(judgements.review_day, case.clinic, name, day, verdict, note)
    with st.expander("Set bad sensor data aside"), st.form("set aside", border=False):
        span = st.select_slider(
            "From and to",
            range(0, MINUTES_PER_DAY + 1, 15),
            (0, MINUTES_PER_DAY),
            format_func=clock,
        )
        st.caption("It leaves the metrics and the model, and can be restored under Record.")
        if st.form_submit_button("Set aside"):
            start, stop = (
                datetime.combine(day, time()) + timedelta(minutes=minute) for minute in span
            )
            attempt(judgements.set_aside, case.clinic, name, start, stop)
