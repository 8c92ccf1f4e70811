"""Every day's score at a glance, as a row of buttons."""

from collections.abc import Callable
from datetime import date

import numpy as np

from glucose_core.charts import style
from glucose_core.detection.assessment import DayAssessment
from glucose_core.metrics.safety import SafetyMark
from pages.widgets import component
from pages.widgets.text import long_date

_THRESHOLD_HEIGHT = 0.55


def show(
    days: list[DayAssessment],
    threshold: float,
    safety: dict[date, list[SafetyMark]],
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
            {
                "date": day.date.isoformat(),
                "title": f"{long_date(day.date)}: {_verdict(day)}",
                "tick": f"{day.date.day} {day.date:%b}",
                "height": None if day.score is None else float(height),
                "flagged": day.flagged,
                "baseline": day.in_baseline,
                "limits": sorted({"low" if m.low else "high" for m in safety.get(day.date, [])}),
            }
            for day, height in zip(days, heights, strict=True)
        ],
        "open": open_day.isoformat(),
        "thresholdHeight": _THRESHOLD_HEIGHT,
        "colours": {
            "usual": style.NEUTRAL,
            "unusual": style.UNUSUAL,
            "baseline": style.CURVE,
            "low": style.VERY_LOW,
            "high": style.VERY_HIGH,
        },
    }
    component.mount("day_strip", data, lambda picked: on_pick(date.fromisoformat(picked)))


def _verdict(day: DayAssessment) -> str:
    if day.score is None:
        return "not scored"
    return f"{'unusual' if day.flagged else 'not flagged'}, score {day.score:.1f}"
