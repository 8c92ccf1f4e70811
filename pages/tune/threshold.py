"""The Threshold screen, on which a line is tuned for one patient or for the clinic."""

import streamlit as st

from glucose_core import clock
from glucose_core.detection import calibration, evaluation
from glucose_core.errors import TooFewDaysError
from glucose_core.report.tuning_record import tuning_record
from glucose_core.tuning.choices import ANOMALOUS_PERCENT_RANGE, Days
from glucose_core.tuning.measures import Measure
from pages.components import threshold_chart
from pages.session import clinics, workspace
from pages.tune import (
    address,
    comparison,
    controls,
    example_day,
    labelling,
    saved_thresholds,
    setup,
)
from pages.tune.line import Line
from pages.widgets import download, header, symbols
from pages.widgets.text import literal

clinic, choices = clinics.current(), address.follow()
measure, is_generated = choices.number, choices.days is Days.GENERATED
with header.show("Threshold", simulated=is_generated or clinics.in_simulated()):
    controls.number()
# One container, so that a notice or a progress bar in it does not make the chart start afresh.
above_the_chart = st.container()
tools = above_the_chart.container(horizontal=True, vertical_alignment="center")
with tools:
    controls.days(choices)
    st.space("stretch")
    controls.settings(choices)
    if measure is Measure.CLASSIC_LIKELIHOOD and not is_generated:
        symbols.menu()
try:
    with above_the_chart:
        chosen = setup.choose(clinic, choices)
except TooFewDaysError as reason:
    st.info(f"{literal(str(reason))} Meanwhile, you can try the line on generated days.")
    st.button(
        "Use generated days",
        type="primary",
        on_click=lambda: address.change(days=Days.GENERATED, line=None),
    )
    st.stop()
session, prevalence = chosen.session, choices.anomalous_percent / 100
if chosen.to_label:
    # Days are labelled near the detector's own line, whichever number is on show.
    own_line = Line.of_detector(clinic, chosen.to_label.measure, is_rate=session.is_rate)
    with tools:
        labelling.button(chosen.to_label, own_line.value)
if not session.has_both_sides:
    st.info(f"Tuning needs at least one day that is anomalous, and one that is not. {chosen.about}")
    st.stop()
line, harmless, anomalous = Line.of(clinic, choices, session), session.harmless, session.anomalous

threshold_chart.show(
    session,
    measure.meaning,
    line.value,
    prevalence,
    line.move,
    lambda example: st.session_state.update(example=example),
)
st.caption(chosen.about)
with st.container(horizontal=True, vertical_alignment="bottom"):
    st.number_input(
        "Anomalous days (%)",
        *ANOMALOUS_PERCENT_RANGE,
        width=150,
        **address.control("anomalous_percent", keeps_the_line=True),
    )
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
    "So it is given for the share of anomalous days that you assume, and beneath that for this set."
)
if example := st.session_state.pop("example", None):
    example_day.dialog(clinic, example, line)

with st.container(border=True):
    saved_thresholds.show(clinic, line)

patient = None if is_generated or session.is_rate else workspace.current().id
facts = {"Tuned by": clinic.user, "Model": measure.model.capitalize(), "Number": measure.meaning}
facts |= chosen.facts | {"The line": line.description}


def record() -> bytes:
    clinic.log("exported: tuning session", patient)
    return tuning_record(session, line.value, prevalence, facts, clock.today())


download.button("Record of this session", record, "tuning-session.pdf", "application/pdf")
if chosen.trial:
    comparison.show(workspace.current(), chosen.trial, line, prevalence)
