"""Every day's score at a glance, as a row of buttons."""

from collections.abc import Callable
from datetime import date

import numpy as np

from glucose_core.detection.assessment import DayAssessment
from glucose_core.store.patient import Patient
from glucose_core.wording import long_date
from pages.components import mounting

_THRESHOLD_HEIGHT = 0.55


def show(
    days: list[DayAssessment],
    threshold: float,
    patient: Patient,
    open_day: date,
    on_pick: Callable[[date], None],
) -> None:
    scores = np.array([np.nan if day.score is None else day.score for day in days])
    best = np.fmax.reduce(scores)
    # Linear up to the threshold and squeezed above it, so that one wild day flattens no others.
    past = (threshold - scores) / max(best - threshold, 1e-9)
    heights = _THRESHOLD_HEIGHT + np.where(past > 0, 0.45 * np.tanh(past), 0.5 * past.clip(min=-1))
    data = {
        "days": [
            facts(day, patient) | {"height": None if day.score is None else float(height)}
            for day, height in zip(days, heights, strict=True)
        ],
        "open": open_day.isoformat(),
        "thresholdHeight": _THRESHOLD_HEIGHT,
    }
    mounting.mount("day_strip", data, lambda picked: on_pick(date.fromisoformat(picked)))


def facts(day: DayAssessment, patient: Patient) -> dict[str, object]:
    limits = sorted({"low" if mark.low else "high" for mark in patient.safety.get(day.date, [])})
    verdict = patient.verdicts.get(day.date)
    words = ["no score" if day.score is None else "unusual" if day.flagged else "not flagged"]
    words += [f"{side} safety limit" for side in limits] + [f"marked {verdict}"] * bool(verdict)
    return {
        "date": day.date.isoformat(),
        "title": f"{long_date(day.date)}: {', '.join(words)}",
        "tick": f"{day.date.day} {day.date:%b}",
        "flagged": day.flagged,
        "baseline": day.in_baseline,
        "limits": limits,
        "verdict": verdict,
    }
