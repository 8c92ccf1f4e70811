"""The detectors side by side, on the same days and at the same share of false alarms."""

import numpy as np
import pandas as pd
import streamlit as st

from glucose_core.detection import evaluation
from glucose_core.detection.envelope import ScheduledEnvelope
from glucose_core.experiments.trial import NORMAL, Trial, TrialScores
from glucose_core.simulation.faults import Fault
from glucose_core.tuning.measures import Measure
from pages.session import workspace
from pages.session.case import Case
from pages.tune.line import Line


def show(case: Case, trial: Trial, line: Line, prevalence: float) -> None:
    def scored(measure: Measure) -> TrialScores:
        analysis = workspace.analysis(measure.model)
        return case.remember(
            (trial, measure, analysis.method),
            lambda: trial.score(measure.scorer(analysis.saved)).known(),
        )

    st.subheader("Each number on the same days", anchor=False)
    with st.spinner("Scoring the same days in the other ways"):
        rivals = {measure.label: scored(measure) for measure in Measure}
        envelope = ScheduledEnvelope(case.patient.grid, case.patient.schedule)
        rivals["Min/max envelope"] = case.remember(
            (trial, "envelope"), lambda: trial.score(envelope).known()
        )
    own = rivals[line.measure.label]
    rate = evaluation.confusion(own.harmless, own.anomalous, line.value).false_alarm_rate
    columns = {
        name: _column(
            scores,
            line.value
            if scores is own
            else evaluation.for_false_alarm_rate(scores.harmless, scores.anomalous, rate),
            prevalence,
        )
        for name, scores in rivals.items()
    }
    st.table(pd.DataFrame(columns))
    st.caption(
        "The others are set to raise no more false alarms than the line above. Brackets are 95% "
        f"intervals, from {len(own.by_kind[NORMAL])} days."
    )


def _column(scores: TrialScores, threshold: float, prevalence: float) -> dict[str, str]:
    figures = evaluation.confusion(scores.harmless, scores.anomalous, threshold)
    precision_range, recall_range = figures.intervals(len(scores.by_kind[NORMAL]), prevalence)

    def estimate(share: float | None, interval: evaluation.Interval) -> str:
        return "n/a" if share is None else "{:.0%} ({:.0%} to {:.0%})".format(share, *interval)

    def recall(of_sensor: bool) -> str:
        kinds = [fault.label for fault in Fault if fault.is_of_sensor == of_sensor]
        flags = [scores.by_fault[kind] < threshold for kind in kinds if kind in scores.by_fault]
        return f"{np.concatenate(flags).mean():.0%}" if flags else "n/a"

    return {
        "False alarms": f"{figures.false_alarm_rate:.0%}",
        f"**Precision** if {prevalence:.0%} of days are anomalous": estimate(
            figures.precision(prevalence), precision_range
        ),
        "**Recall**": estimate(figures.recall, recall_range),
        "**Recall of glucose events**": recall(of_sensor=False),
        "**Recall of sensor faults**": recall(of_sensor=True),
    } | {kind: f"{(own < threshold).mean():.0%}" for kind, own in scores.by_fault.items()}
