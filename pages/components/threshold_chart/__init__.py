"""Histograms with a threshold to drag. The browser recomputes the figures on every move."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.charts import sketch, style
from glucose_core.detection.evaluation import DAYS_PER_MONTH
from glucose_core.metrics.bands import HIGH_MG_DL, LOW_MG_DL
from glucose_core.tuning.session import Example, ScoreSet, Session
from glucose_core.wording import short_date
from pages.components import mounting

_MOST_DOTS = 200


def show(
    session: Session,
    number: str,
    threshold: float,
    prevalence: float,
    on_release: Callable[[float], None],
    on_open: Callable[[Example], None],
) -> None:
    """`number` says what the days' scores are."""
    examples = [each for own in session.sets for each in own.examples]

    def picked(choice: dict[str, Any]) -> None:
        if "example" in choice:
            on_open(examples[choice["example"]])
        else:
            on_release(float(choice["threshold"]))

    workload = session.workload
    data = {
        "groups": list(map(_described, session.sets)),
        "marks": [_described(own) for own in session.marked if len(own.scores) <= _MOST_DOTS],
        "examples": [_example(each, own) for own in session.sets for each in own.examples],
        "workload": workload
        and {"scores": _packed(workload.scores), "worst": _packed(workload.worst)},
        "faults": [
            {"name": name, "scores": _packed(scores)} for name, scores in session.by_fault.items()
        ],
        "number": number,
        "isRate": session.is_rate,
        "threshold": threshold,
        "prevalence": prevalence,
        "daysPerMonth": DAYS_PER_MONTH,
        "viewBox": sketch.VIEW_BOX,
        "target": {"y": sketch.y(HIGH_MG_DL), "height": HIGH_MG_DL - LOW_MG_DL},
    }
    mounting.mount("threshold_chart", data, picked)


def _packed(scores: FloatArray) -> str:
    """Sorted, as base64. Spelling out a large clinic's numbers would slow every release."""
    return base64.b64encode(np.sort(scores).astype("<f8").tobytes()).decode()


def _colour(own: ScoreSet) -> str:
    return style.GROUPS.get(own.name, style.UNUSUAL if own.anomalous else style.CURVE)


def _described(own: ScoreSet) -> dict[str, object]:
    scores = _packed(own.scores)
    return {"name": own.name, "anomalous": own.anomalous, "scores": scores, "colour": _colour(own)}


def _example(example: Example, own: ScoreSet) -> dict[str, object]:
    return {
        "score": example.score,
        "anomalous": own.anomalous,
        "colour": _colour(own),
        "kind": example.kind,
        "date": short_date(example.date),
        "patient": example.patient,
        "path": sketch.line(*example.sketch),
    }
