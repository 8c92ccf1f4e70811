"""The detectors side by side, on the same days and at the same share of false alarms."""

import pandas as pd
import streamlit as st

from glucose_core.detection import evaluation
from glucose_core.detection.detector import ModelName
from glucose_core.experiments.trial import NORMAL, Trial, TrialScores
from pages.session import workspace
from pages.session.case import Analysis


def show(current: Analysis, trial: Trial, prevalence: float) -> None:
    own = current.scores(trial)
    rate = evaluation.confusion(own.harmless, own.anomalous, current.threshold).false_alarm_rate
    st.subheader("The detectors on the same days", anchor=False)
    rivals = {name.capitalize(): workspace.analysis(name).scores(trial) for name in ModelName}
    rivals["Min/max envelope"] = trial.score(current.envelope)
    columns = {
        name: _column(
            scores,
            current.threshold
            if scores is own
            else evaluation.for_false_alarm_rate(scores.harmless, scores.anomalous, rate),
            prevalence,
        )
        for name, scores in rivals.items()
    }
    st.table(pd.DataFrame(columns))
    st.caption(
        "The other two are set to raise no more false alarms than the line above. Brackets are 95% "
        f"intervals, from {len(own.by_kind[NORMAL])} days."
    )


def _column(scores: TrialScores, threshold: float, prevalence: float) -> dict[str, str]:
    figures = evaluation.confusion(scores.harmless, scores.anomalous, threshold)
    precision_range, recall_range = figures.intervals(len(scores.by_kind[NORMAL]), prevalence)

    def estimate(share: float | None, interval: evaluation.Interval) -> str:
        return "n/a" if share is None else "{:.0%} ({:.0%} to {:.0%})".format(share, *interval)

    return {
        "False alarms": f"{figures.false_alarm_rate:.0%}",
        "**Precision**": estimate(figures.precision(prevalence), precision_range),
        "**Recall**": estimate(figures.recall, recall_range),
    } | {kind: f"{(own < threshold).mean():.0%}" for kind, own in scores.by_fault.items()}
