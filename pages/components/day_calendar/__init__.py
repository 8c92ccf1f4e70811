"""The period as a calendar of small curves."""

from collections.abc import Callable
from datetime import date

import numpy as np

from glucose_core.charts import sketch
from glucose_core.review.review import Review
from glucose_core.wording import day_and_month
from pages.components import day_viewer, mounting


def show(review: Review, on_pick: Callable[[date], None]) -> None:
    patient, period, goals = review.patient, review.period, review.targets
    cells = []
    for when in period.dates:
        cell: dict[str, object] = {"tick": day_and_month(when)}
        if day := review.by_date.get(when):
            cell |= day_viewer.facts(day)
            cell["path"] = sketch.day(patient.readings.on(np.datetime64(when)))
        cells.append(cell)
    data = {
        "days": cells,
        "firstWeekday": period.first.weekday(),
        "viewBox": sketch.VIEW_BOX,
        "target": {"y": sketch.y(goals.high_mg_dl), "height": goals.high_mg_dl - goals.low_mg_dl},
    }
    mounting.mount("day_calendar", data, lambda picked: on_pick(date.fromisoformat(picked)))
