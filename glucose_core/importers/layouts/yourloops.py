"""YourLoops, Diabeloop's portal: a zip with a CSV file for each thing, in UTC with offsets."""

import numpy as np
import pandas as pd

from glucose_core.arrays import nearest
from glucose_core.importers import sensor_names
from glucose_core.importers.extract import EntryKind, Extract, Glucose, only, spelled
from glucose_core.importers.numbers import keywords, numbers
from glucose_core.importers.sheet import Sheet, either, has, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind, Events

_OWN_HEADINGS = {
    "cgmmodel",
    "prescriptor",
    "carbsvalue",
    "confirmedcarbs",
    "durationinmilliseconds",
    "reportedintensity",
    "acknowledgestatus",
}
_MEAL_BOLUS_WITHIN_SECONDS = 15 * 60


def extract(table: Table) -> Extract | None:
    found = Extract("YourLoops", "Bring the whole zip.", finish=_with_meal_boluses)
    for sheet in sheets(table, _is_header):
        time, offset = sheet.column("^timestamp$"), sheet.column("^timezoneoffset$")
        is_sensor = sheet.position("^cgmmodel$") is not None
        in_minutes = has(sheet.column(r"^duration\.unit"), "^min")
        found.take(
            sheet,
            # With its offset known a time needs no zone, even where that offset is 0.
            time.where(np.isnan(numbers(offset)), time.str.replace(r"(?i)z$", "", regex=True)),
            [
                (Glucose.SENSOR, sheet.column("^value$") if is_sensor else sheet.at(None)),
                *_insulin(sheet),
                (EventKind.CARBS, sheet.column("^(carbsvalue|confirmedcarbs)$")),
                (EventKind.EXERCISE, only(sheet.column(r"^duration\.value"), in_minutes)),
                (EventKind.ALARM, either(sheet.column("^code$"), sheet.column("^level$"))),
            ],
            unit=sheet.column("^units$"),
            offset=offset,
            sensor=sensor_names.models(sheet.column("^cgmmodel$")),
        )
    return found if found.sheets else None


def _is_header(cells: list[str]) -> bool:
    names = {cell.replace(" ", "") for cell in cells}
    return {"timestamp", "timezoneoffset"} <= names and bool(_OWN_HEADINGS & names)


def _insulin(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    units, rate = sheet.column("^delivered$"), sheet.column("^rate$")
    by_the_loop = keywords(sheet.column("^prescriptor$")) == "auto"
    by_the_loop &= ~has(sheet.column("^type$"), "biphasic|pen")
    minutes = pd.Series(numbers(sheet.column("^duration in milli")) / 60_000, index=rate.index)
    return [
        (EventKind.INSULIN, only(units, ~by_the_loop)),
        (EventKind.AUTO_BOLUS, only(units, by_the_loop)),
        (EventKind.BASAL_RATE, rate),
        (EventKind.BASAL_MINUTES, only(spelled(minutes), rate != "")),
    ]


def _with_meal_boluses(events: Events) -> Events:
    """The events, with the loop's doses at meals counted as boluses.

    The loop prescribes a meal's bolus too, so only a dose away from any meal is its correction.
    Without the file of meals nothing tells them apart, and all are boluses.
    """
    is_bolus = events.kinds == EventKind.AUTO_BOLUS
    if len(meals := events.only(EventKind.CARBS)):
        is_bolus &= nearest(meals.times, events.times)[1] <= _MEAL_BOLUS_WITHIN_SECONDS
    kinds = np.where(is_bolus, EventKind.INSULIN.value, events.kinds)
    return Events.of(events.times, kinds, events.amounts, events.words, events.offset_minutes)
