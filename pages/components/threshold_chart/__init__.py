"""Histograms with a threshold to drag. The browser recomputes the figures on every move."""

from collections.abc import Callable
from dataclasses import dataclass

from glucose_core.arrays import FloatArray
from glucose_core.charts import style
from glucose_core.detection.evaluation import DAYS_PER_MONTH
from glucose_core.experiments.trial import ANOMALOUS, TrialScores
from pages.components import mounting


@dataclass(frozen=True, eq=False)
class ScoreSet:
    name: str
    scores: FloatArray
    anomalous: bool


def trial_groups(scores: TrialScores) -> list[ScoreSet]:
    return [ScoreSet(name, own, name == ANOMALOUS) for name, own in scores.by_group.items()]


def show(
    groups: list[ScoreSet],
    marks: list[ScoreSet],
    threshold: float,
    prevalence: float,
    on_release: Callable[[float], None],
) -> None:
    """`groups` are the histograms and give the figures. `marks` are dots along the top."""

    def described(group: ScoreSet) -> dict[str, object]:
        colour = style.GROUPS.get(group.name, style.UNUSUAL if group.anomalous else style.CURVE)
        return vars(group) | {"scores": sorted(group.scores.tolist()), "colour": colour}

    data = {
        "groups": list(map(described, groups)),
        "marks": list(map(described, marks)),
        "threshold": threshold,
        "prevalence": prevalence,
        "daysPerMonth": DAYS_PER_MONTH,
    }
    mounting.mount("threshold_chart", data, lambda value: on_release(float(value)))
