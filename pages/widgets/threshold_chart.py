"""Histograms with a threshold to drag. The browser recomputes the figures on every move."""

from collections.abc import Callable

from glucose_core.charts import style
from glucose_core.detection.evaluation import DAYS_PER_MONTH
from glucose_core.experiments.trial import ANOMALOUS, TrialScores
from pages.widgets import component


def show(
    scores: TrialScores,
    threshold: float,
    prevalence: float,
    on_release: Callable[[float], None],
) -> None:
    groups = [
        {
            "name": name,
            "scores": sorted(own.tolist()),
            "anomalous": name == ANOMALOUS,
            "colour": style.GROUPS[name],
        }
        for name, own in scores.by_group.items()
    ]
    data = {
        "groups": groups,
        "threshold": threshold,
        "prevalence": prevalence,
        "daysPerMonth": DAYS_PER_MONTH,
    }
    component.mount("threshold_chart", data, lambda value: on_release(float(value)))
