"""The period as a calendar of small curves."""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np

from glucose_core.charts import sketch
from glucose_core.report.contents import Report
from pages.components import day_strip, mounting


def show(report: Report, on_pick: Callable[[date], None]) -> None:
    patient, period, goals = report.patient, report.summary.period, report.patient.preset.targets
    known = {day.date: day for day in report.days}
    cells = []
    for when in (period.first + timedelta(days=n) for n in range(period.days)):
        cell: dict[str, object] = {"tick": f"{when.day} {when:%b}"}
        if day := known.get(when):
            cell |= day_strip.facts(day, patient)
            cell["path"] = sketch.day(patient.readings.on(np.datetime64(when)))
        cells.append(cell)
    data = {
        "days": cells,
        "firstWeekday": period.first.weekday(),
        "viewBox": sketch.VIEW_BOX,
        "target": {"y": sketch.y(goals.high_mg_dl), "height": goals.high_mg_dl - goals.low_mg_dl},
    }
    mounting.mount("day_calendar", data, lambda picked: on_pick(date.fromisoformat(picked)))
