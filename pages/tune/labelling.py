"""Quick labelling: one day after another, by keyboard, with the score hidden."""

from dataclasses import replace

import streamlit as st

from glucose_core.charts.day import day_figure
from glucose_core.record.period import Period
from glucose_core.review.day import ReviewedDay
from glucose_core.review.marks import Verdict
from glucose_core.store import judgements, reviews
from glucose_core.tuning.real_days import RealDay
from glucose_core.tuning.sets import Source
from glucose_core.wording import long_date
from pages.session import workspace
from pages.session.case import Case, Method
from pages.tune.setup import NOT_THE_CLINICS_RATES
from pages.widgets import day_labeller, day_view, problems

_DAYS_A_ROUND = 30
_VERDICTS = (Verdict.EXPECTED, Verdict.REAL_EVENT, Verdict.SENSOR_PROBLEM)


def button(source: Source, threshold: float) -> None:
    if st.button("Label days", icon=":material/keyboard:"):
        st.session_state.labelled_so_far = 0
        seed = st.session_state.labelling_round = st.session_state.get("labelling_round", 0) + 1
        _dialog(source, source.to_label(threshold, _DAYS_A_ROUND, seed))


@problems.dialog("Label days", width="large", on_dismiss="rerun")
def _dialog(source: Source, queue: list[RealDay]) -> None:
    done = st.session_state.labelled_so_far
    if done == len(queue):
        st.success("That is all for this round. Choose Marked days to tune on your labels.")
        return
    case = Case(source.clinic, reviews.outline_only(source.clinic, queue[done].patient))
    case.clinic.log("viewed a day", case.id)
    day = Period(queue[done].date, 1)
    analysis = case.analysis(Method(source.model), day, day)
    shown = ReviewedDay.of(analysis.patient, analysis.saved.assess([day.last])[0], source.model)
    # Without the cause of any flag, which would give the model's answer away.
    chart = day_view.chart_of(
        analysis.patient, replace(shown.assessment, findings=()), analysis.usual(day.last)
    )
    title = f"{done + 1} of {len(queue)}: {workspace.shown_name(case.brief)}, {long_date(day.last)}"
    figure = day_figure(chart, case.brief.targets, workspace.unit())
    day_labeller.day(title, day.last, figure)
    day_labeller.choices(
        {verdict.capitalize(): verdict for verdict in _VERDICTS} | {"Skip": None},
        lambda verdict: _label(case, shown, verdict, done),
    )
    st.caption(
        "Most of these days lie near the threshold, and the rest are taken at random. Each label "
        f"is saved as that day's mark. {NOT_THE_CLINICS_RATES}"
    )


@problems.callback
def _label(case: Case, day: ReviewedDay, verdict: Verdict | None, position: int) -> None:
    if verdict:
        judgements.review_day(case.clinic, case.id, day.date, verdict, shown=day)
    st.session_state.labelled_so_far = position + 1
