"""Where the threshold should sit, for one patient or for the clinic."""

import streamlit as st

from glucose_core import clock
from glucose_core.detection import calibration, evaluation
from glucose_core.report.tuning_record import tuning_record
from pages.components import threshold_chart
from pages.session import clinics, workspace
from pages.tune import comparison, example_day, labelling, saved_thresholds, setup
from pages.tune.line import Line
from pages.widgets import download, header, symbols

case = workspace.current()
tools = header.show("Threshold", simulated=clinics.in_simulated())
chosen = setup.choose(case, tools)
session = chosen.session
line = Line.of(case, is_rate=session.is_rate)
with tools:
    symbols.menu()
    labelling.button(chosen.source, line.value)
st.markdown(chosen.guide)
if not session.has_both_sides:
    st.info("Tuning needs at least one day that is anomalous, and one that is not.")
    st.stop()
harmless, anomalous = session.harmless, session.anomalous

chart = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    usual_percent = round(100 * evaluation.DEFAULT_PREVALENCE)
    percent = st.number_input(
        "Anomalous days (%)",
        1,
        99,
        usual_percent,
        key="prevalence",
        persist_state="session",
        width=150,
    )
    prevalence = percent / 100
    st.button(
        "Mid-gap",
        help="Midway between the two groups of days or, if they overlap, where it separates "
        "them best.",
        on_click=lambda: line.move(calibration.mid_gap(harmless, anomalous)),
    )
    st.button(
        "Best F1",
        help="The best balance of precision and recall.",
        on_click=lambda: line.move(evaluation.best_f1(harmless, anomalous, prevalence)),
    )
    for label, button, default, find in (
        ("Recall (%)", "Target recall", 90, evaluation.for_recall),
        ("False alarms (%)", "Target false alarms", 5, evaluation.for_false_alarm_rate),
    ):
        st.number_input(label, 0, 100, default, key=label, width=110)
        st.button(
            button,
            on_click=lambda find, key: line.move(
                find(harmless, anomalous, st.session_state[key] / 100)
            ),
            args=(find, label),
        )
    st.button(
        "Reset",
        type="tertiary",
        icon=":material/undo:",
        disabled=not line.is_moved,
        on_click=line.move,
        args=(None,),
    )
st.caption(
    "Precision depends on how common anomalies are: the rarer they are, the more flags are false. "
    "So it is given from the counts, and again for the share of anomalous days that you assume."
)
with chart:
    threshold_chart.show(
        session,
        line.value,
        prevalence,
        line.move,
        lambda example: st.session_state.update(example=example),
    )
if example := st.session_state.pop("example", None):
    example_day.dialog(case, example, line)

with st.container(border=True):
    if session.is_rate:
        saved_thresholds.for_clinic(case, line)
    else:
        saved_thresholds.for_patient(workspace.analysis())


def record() -> bytes:
    case.clinic.log("exported: tuning session", None if session.is_rate else case.id)
    return tuning_record(session, line.value, prevalence, facts, clock.today())


facts = {"Tuned by": case.clinic.user, "Model": workspace.method().model.capitalize()}
facts |= chosen.facts | {"The line": line.description}
download.button("Record of this session", record, "tuning-session.pdf", "application/pdf")
if chosen.trial:
    comparison.show(workspace.analysis(), chosen.trial, prevalence)
