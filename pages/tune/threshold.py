"""Where the threshold should sit."""

import numpy as np
import streamlit as st

from glucose_core.detection import calibration, evaluation
from glucose_core.review.marks import Verdict
from glucose_core.simulation.faults import Fault
from pages.components import threshold_chart
from pages.session import workspace
from pages.tune import comparison, saved_thresholds, wrong_days
from pages.widgets import header, symbols

case = workspace.current()
tools = header.show("Threshold", case)
analysis = workspace.analysis()
choose = analysis.try_threshold
reviewed_days = case.reviewed_days(analysis)
marked = {
    verdict: np.array(own)
    for verdict in Verdict
    if (
        own := [
            day.assessment.score
            for day in reviewed_days
            if day.assessment.score is not None and day.verdict is verdict
        ]
    )
}
can_use_marks = {verdict.is_anomalous for verdict in marked} == {True, False}

with tools:
    marked_only = st.toggle(
        "Marked days only",
        disabled=not can_use_marks,
        help="Tune on the clinic's own judgements. It needs a day marked as expected, and one "
        "marked as a real event or a sensor problem.",
    )
    with st.popover("Faults", icon=":material/bolt:"):
        faults = st.pills(
            "Faults to add",
            list(Fault),
            selection_mode="multi",
            # 7 mmol/L overnight is a good night for most people with diabetes.
            default=[fault for fault in Fault if fault is not Fault.NIGHT_AT_7],
            format_func=lambda fault: fault.label,
            key="faults",
            persist_state="session",
        )
    symbols.menu()
if not faults:
    st.info("Choose at least one fault to add.")
    st.stop()

with st.spinner("Scoring the three sets"):
    trial = case.trial(tuple(fault for fault in Fault if fault in faults))
    scores = analysis.scores(trial)
marks = [threshold_chart.ScoreSet(v.capitalize(), own, v.is_anomalous) for v, own in marked.items()]
if marked_only and can_use_marks:
    groups = marks
    st.markdown("Drag the line. These are the days that your clinic has marked for this patient.")
else:
    groups = threshold_chart.trial_groups(scores)
    guide = (
        "Drag the line. The three sets are this patient's own held-out days, those days shifted by "
        "up to 2 hours, and those days with simulated faults added."
    )
    if not case.simulation:
        guide += " Their own days may hold real upsets, which count as false alarms until marked."
    st.markdown(guide)
harmless, anomalous = (
    np.concatenate([group.scores for group in groups if group.anomalous == side])
    for side in (False, True)
)

chart = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    usual_percent = round(100 * evaluation.DEFAULT_PREVALENCE)
    prevalence = (
        st.number_input(
            "Anomalous days (%)",
            1,
            99,
            usual_percent,
            key="prevalence",
            persist_state="session",
            width=150,
        )
        / 100
    )
    st.caption(
        "Precision depends on how common anomalies are: the rarer, the more flags are false. It is "
        "worked out for this share of days, not from the counts above.",
        width=600,
    )
with chart:
    threshold_chart.show(groups, marks, analysis.threshold, prevalence, choose)

with chart.container(horizontal=True, vertical_alignment="bottom"):
    st.button(
        "Mid-gap",
        help="Midway between the sets or, where they overlap, the cut that parts them best.",
        on_click=lambda: choose(calibration.mid_gap(harmless, anomalous)),
    )
    st.button(
        "Best F1", on_click=lambda: choose(evaluation.best_f1(harmless, anomalous, prevalence))
    )
    for label, button, default, find in (
        ("Recall (%)", "Target recall", 90, evaluation.for_recall),
        ("False alarms (%)", "Target false alarms", 5, evaluation.for_false_alarm_rate),
    ):
        st.number_input(label, 0, 100, default, key=label, width=110)
        st.button(
            button,
            on_click=lambda find, key: choose(
                find(harmless, anomalous, st.session_state[key] / 100)
            ),
            args=(find, label),
        )
    st.button(
        "Reset",
        type="tertiary",
        icon=":material/undo:",
        disabled=not analysis.is_trying,
        on_click=choose,
        args=(None,),
    )

left, right = st.columns(2, border=True)
with left:
    saved_thresholds.for_patient(analysis)
with right:
    saved_thresholds.for_clinic(analysis)
comparison.show(analysis, trial, prevalence)
wrong_days.show(analysis, trial, scores)
