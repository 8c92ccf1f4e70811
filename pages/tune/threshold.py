"""Where the threshold should sit."""

import streamlit as st

from glucose_core.detection import calibration, evaluation
from glucose_core.simulation.faults import Fault
from pages.widgets import comparison, header, model_settings, threshold_chart, workspace, wrong_days

case = workspace.current()
tools = header.show("Threshold", case)
analysis = workspace.analysis()


def choose(threshold: float | None) -> None:
    analysis.chosen_threshold = threshold


st.markdown(
    "Drag the line. The three sets are this patient's own held-out days, those days shifted by up "
    "to 2 hours, and those days with simulated faults added."
    + " Their own days may hold real upsets, which count as false alarms."
    * (not case.simulated)
)
with tools:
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
    model_settings.symbols()

if not faults:
    st.info("Choose at least one fault to add.")
    st.stop()
with st.spinner("Scoring the three sets"):
    trial = case.trial(tuple(fault for fault in Fault if fault in faults))
    scores = analysis.scores(trial)
harmless, anomalous = scores.harmless, scores.anomalous
chart = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    percent = st.number_input(
        "Anomalous days (%)",
        1,
        99,
        round(100 * evaluation.DEFAULT_PREVALENCE),
        key="prevalence",
        persist_state="session",
        width=150,
    )
    st.caption(
        "Precision depends on how common anomalies are: the rarer, the more flags are false. It is "
        "worked out for this share of days, not from the counts above.",
        width=600,
    )
prevalence = percent / 100
with chart:
    threshold_chart.show(scores, analysis.threshold, prevalence, choose)

with chart.container(horizontal=True, vertical_alignment="bottom"):
    st.button(
        "Mid-gap",
        help="Midway between the sets or, where they overlap, the cut that parts them best.",
        on_click=lambda: choose(calibration.mid_gap(harmless, anomalous)),
    )
    st.button(
        "Best F1", on_click=lambda: choose(evaluation.best_f1(harmless, anomalous, prevalence))
    )
    st.number_input("Recall (%)", 1, 100, 90, key="target_recall", width=100)
    st.button(
        "Target recall",
        on_click=lambda: choose(
            evaluation.for_recall(harmless, anomalous, st.session_state.target_recall / 100)
        ),
    )
    st.number_input("False alarms (%)", 0, 50, 5, key="target_rate", width=110)
    st.button(
        "Target false alarms",
        on_click=lambda: choose(
            evaluation.for_false_alarm_rate(harmless, anomalous, st.session_state.target_rate / 100)
        ),
    )
    st.button(
        "Reset",
        type="tertiary",
        icon=":material/undo:",
        disabled=analysis.chosen_threshold is None,
        on_click=choose,
        args=(None,),
    )
chart.caption(
    f"At {analysis.threshold:.1f}, the Patient screen flags "
    f"{sum(day.flagged for day in analysis.days)} of this patient's {len(analysis.days)} days."
)

comparison.show(analysis, trial, prevalence)
wrong_days.show(analysis, trial, scores)
