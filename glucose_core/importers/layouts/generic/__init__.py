"""The plain format, and any other table with a time and a glucose column."""

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import Extract, Glucose, Other, noted, only
from glucose_core.importers.layouts.generic import doses, people, rows, times, values
from glucose_core.importers.layouts.generic.columns import Columns, find_body
from glucose_core.importers.layouts.generic.vocabulary import names_glucose
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.sheet import Sheet
from glucose_core.importers.table import Table

_SMALL_TABLE_ROWS = 50
_SIGNATURES = (
    ("Plain", {"time", "glucose mg dl"}),
    ("Plain", {"time", "glucose mmol l"}),
    ("Eversense", {"eventdatestr", "eventtimestr"}),
    ("Sibionics", {"time", "sensor reading mg dl"}),
    ("Sibionics", {"time", "sensor reading mmol l"}),
)


def extract(table: Table, options: ReadOptions, *, alone: bool = True) -> Extract:
    """Extract a table of unknown layout. `alone` says that the file holds no other table."""
    columns = find_body(table)
    time_columns, other_lists = times.time_columns(columns, options)
    untimed = [c for c in columns.headings if c not in time_columns and c not in other_lists]
    glucose = values.glucose_column(columns, untimed, table.name, options.glucose_column)
    clock_of = {c: clock for clock, own in other_lists.items() for c in own if c != glucose}
    names = {columns.words(column) for column in columns.headings}
    found = Extract(next((name for name, marks in _SIGNATURES if marks <= names), "Table"))
    placed = [*time_columns, *other_lists, *clock_of, *([] if glucose is None else [glucose])]
    entries = doses.entries(columns, placed, found)
    labels: dict[str, pd.Series] = {}
    unit: pd.Series | str = ""
    if glucose is not None:
        value, unit = values.values_and_unit(columns, glucose)
        # A long table of readings hours apart is a diary, whatever its headings say.
        sure = found.format != "Table" or (alone and (value != "").sum() < _SMALL_TABLE_ROWS)
        split = rows.split(columns, glucose, value)
        if not entries:
            entries.append((Other.NO_VALUE, noted(only(value, value == ""), value == "")))
        entries += [(Glucose.SENSOR if sure else Glucose.UNLABELLED, split.sensor), *split.others]
        if not split.is_labelled:
            labels = rows.labels(columns, placed, split.sensor)
        if unknown := ", ".join(f"'{label[:40]}'" for label in split.unknown_labels[:5]):
            found.warnings.append(f"Rows marked {unknown} were not taken for sensor readings.")
        told = options.glucose_column or split.is_labelled or not isinstance(unit, str)
        if not told and not any(map(names_glucose, [table.name, *columns.headings.values()])):
            found.guessed_column = columns.headings[glucose]
            found.headings = tuple(columns.headings.values())
    whose = people.patient_column(columns, placed, options)
    patient = people.ids(columns, whose)
    if glucose is not None:
        found.warnings += people.merging_warnings(columns, placed, whose)
    if not isinstance(patient, str) and 0 < (unnamed := (patient == "").sum()) < len(patient):
        found.warnings.append(f"{unnamed:,} rows name no patient, and were kept apart.")
    time = times.time_text(columns, time_columns)
    clock, found.timezone = times.clock_details(columns, time_columns, time)
    details = {"unit": unit, "patient": patient, "device": rows.devices(columns), **clock}
    sheet = Sheet(table, 0, [], columns.body)
    found.take(sheet, time, entries, sensor=sensor_names.make_in(found.format), **details, **labels)
    for other in other_lists:
        own = [column for column, its_clock in clock_of.items() if its_clock == other]
        _take_other_list(columns, other, own, whose, sheet, found)
    if glucose is not None:
        for kind, column in values.check_columns(columns, glucose):
            checks, details["unit"] = values.values_and_unit(columns, column)
            own_time = times.time_text(columns, [clock_of[column]]) if column in clock_of else time
            found.take_check(sheet, own_time, kind, checks, **details)
    return found


def _take_other_list(
    columns: Columns, clock: int, own: list[int], whose: int | None, sheet: Sheet, found: Extract
) -> None:
    """Take the events that stand beside the readings with a time column of their own."""
    columns = Columns(columns.headings, columns.body[columns.body[clock] != ""])
    entries = doses.entries(columns, [c for c in columns.headings if c not in own], found)
    time = times.time_text(columns, [clock])
    details, _ = times.clock_details(columns, [clock], time)
    if entries:
        found.take(sheet, time, entries, patient=people.ids(columns, whose), **details)
