"""The whole record by week, and changes of treatment."""

from datetime import date

import streamlit as st

from glucose_core.charts.therapy import with_weekly_doses
from glucose_core.charts.trend import trend_figure
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import WEAR_AT_LEAST
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, PERIOD_DAYS, Period
from glucose_core.store import judgements
from glucose_core.therapy.means import weekly_means
from glucose_core.wording import short_date
from pages.components import chart
from pages.review import evidence, period
from pages.session import workspace
from pages.session.case import Case
from pages.widgets.problems import attempt
from pages.widgets.text import literal, signature

_DOSES_NOTE = " Insulin is the mean of the days with complete logs, and faded if they are few."


def show(case: Case) -> None:
    patient = case.patient
    weeks = case.remember("weeks", lambda: Summary.weekly(patient.readings))
    figure = trend_figure(weeks, patient.changes_within_the_record, patient.targets)
    doses = case.remember("doses", lambda: weekly_means(patient, [each.period for each in weeks]))
    chart.show(with_weekly_doses(figure, doses), "trend", "Time in ranges, by week", _open_week)
    st.caption(
        f"Each bar is one week. In range is {patient.targets.range_text(workspace.unit())}. A "
        f"faded bar has readings for under {WEAR_AT_LEAST}% of its week. Click a bar to review it."
        + (_DOSES_NOTE if doses else "")
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Changes of treatment", anchor=False, width="content")
        _note_form(case)
    with st.container():
        _compare(case, weeks[-1].period.last)
    _notes_outside_the_record(case)


def _open_week(last: date) -> None:
    period.choose(Period(last, 7))
    st.session_state.view = "Findings"


def _note_form(case: Case) -> None:
    with st.popover("Note a change", icon=":material/add:"), st.form("treatment", border=False):
        day = st.date_input("First day on the new treatment", min_value=date(1990, 1, 1))
        note = st.text_input("What changed", max_chars=judgements.MAX_NOTE_LENGTH, width=380)
        if st.form_submit_button("Save", type="primary"):
            attempt(judgements.note_treatment, case.clinic, case.id, day, note)


def _compare(case: Case, last_day: date) -> None:
    changes = case.patient.changes_within_the_record
    if not changes:
        st.caption(
            "None lies within the readings. Note one to compare the days before and after it."
        )
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        change = st.selectbox(
            "Change",
            changes,
            format_func=lambda each: f"{short_date(each.day)}: {each.what}",
            width=420,
        )
        days = st.segmented_control(
            "Days on each side",
            PERIOD_DAYS,
            default=DEFAULT_PERIOD_DAYS,
            required=True,
            disabled=not change.is_dated,
        )
        if change.id and st.button("Withdraw this note", type="tertiary"):
            attempt(judgements.withdraw_treatment, case.clinic, case.id, change.id)
    if change.settings:
        st.caption("  \n".join(map(literal, change.details(workspace.unit()))))
    else:
        st.caption(f"{literal(change.what)} ({signature(change.author, change.at)})")
    if change.is_dated:
        evidence.sides(case.patient, change.sides(last_day, days), "treatment")
    else:
        st.info("The day of this change is not known, so before and after cannot be compared.")


def _notes_outside_the_record(case: Case) -> None:
    """List the notes that cannot be compared, such as today's. The regimen is under Therapy."""
    within = case.patient.changes_within_the_record
    for note in case.patient.treatment_changes:
        if not note.medicine and note not in within:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    f"{short_date(note.day)}: {literal(note.what)} :gray[("
                    f"{signature(note.author, note.at)}). It will be compared once there are "
                    "readings on both sides.]"
                )
                if st.button("Withdraw", key=f"withdraw {note.key}", type="tertiary"):
                    attempt(judgements.withdraw_treatment, case.clinic, case.id, note.id)
