"""Every day's score at a glance, as a row of buttons."""

from collections.abc import Callable
from datetime import date

import numpy as np

from glucose_core.review.day import ReviewedDay
from glucose_core.wording import day_and_month, long_date
from pages.components import mounting

_THRESHOLD_HEIGHT = 0.55


def show(
    days: list[ReviewedDay], threshold: float, open_day: date, on_pick: Callable[[date], None]
) -> None:
    scores = np.array([day.assessment.score for day in days], dtype=float)
    best = np.fmax.reduce(scores)
    # Linear up to the threshold and squeezed above it, so that one wild day flattens no others.
    past = (threshold - scores) / max(best - threshold, 1e-9)
    heights = _THRESHOLD_HEIGHT + np.where(past > 0, 0.45 * np.tanh(past), 0.5 * past.clip(min=-1))
    data = {
        "days": [
            facts(day) | {"height": None if np.isnan(height) else float(height)}
            for day, height in zip(days, heights, strict=True)
        ],
        "open": open_day.isoformat(),
        "thresholdHeight": _THRESHOLD_HEIGHT,
    }
    mounting.mount("day_strip", data, lambda picked: on_pick(date.fromisoformat(picked)))


def facts(day: ReviewedDay) -> dict[str, object]:
    flagged = day.assessment.flagged
    words = [
        "unusual" if flagged else "no score" if day.assessment.score is None else "not flagged"
    ]
    words += [tier if " " in tier else f"very {tier}" for tier in day.limits]
    if day.mark:
        words.append(f"marked {day.verdict}" if day.verdict else "reopened")
    return {
        "date": day.date.isoformat(),
        "title": f"{long_date(day.date)}: {', '.join(words)}",
        "tick": day_and_month(day.date),
        "flagged": flagged,
        "baseline": day.assessment.in_baseline,
        "limits": day.limits,
        "verdict": day.verdict,
    }
