"""Builds one patient's record from their entries, keeping to one sensor at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from glucose_core.errors import (
    AmbiguousFileError,
    UnreadableFileError,
)
from glucose_core.importers import two_sensors
from glucose_core.importers.beat import without_spot_checks
from glucose_core.importers.checks import read_checks
from glucose_core.importers.event_entries import read_events
from glucose_core.importers.extract import Extract, Glucose, Other
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.records import UNNAMED_PATIENT, Record
from glucose_core.importers.sensor import (
    behaves_like_a_sensor,
    leave_out_second_sensor,
    read_sensor,
)
from glucose_core.importers.settings_in_use import as_settings
from glucose_core.importers.tally import Tally
from glucose_core.record import merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

_SENSOR_SPACING_MINUTES = 35
_MIN_UNLABELLED_READINGS = 6


def build_record(
    patient: str, entries: pd.DataFrame, extracts: list[Extract], options: ReadOptions, tally: Tally
) -> Record:
    """One patient's record, from their entries once those are placed in time."""
    is_glucose = entries["kind"].isin(list(Glucose))
    readings, unit = Readings.of([], []), Unit.MG_DL
    checks: list[CrossChecks] = []
    sensors: list[str] = []
    sources = entries[is_glucose].groupby(["source", "kind"], sort=False)
    for (source, kind), own in sorted(sources, key=lambda group: -len(group[1])):
        layout = extracts[own["layout"].iloc[0]]
        own = without_spot_checks(own, tally)
        if kind == Glucose.UNLABELLED and not _is_read_often(own["time"]):
            tally.leave_out(np.ones(len(own), dtype=bool), Other.FINGER_STICK)
            if layout.has_meter:
                checks.append(CrossChecks(finger_sticks=read_checks(own, options.unit or unit)))
            continue
        more, second, own_unit = read_sensor(own, layout, options.unit, tally)
        _require_a_curve_if_guessed(own, more, layout)
        if merging.disagreement(readings, more):
            raise UnreadableFileError(
                f"'{source}' disagrees with the file's other readings at the same times, as if "
                "from another person. Bring each person's readings as a file of their own."
            )
        beside = two_sensors.beside_kept(readings, more)
        leave_out_second_sensor(beside, tally)
        checks += [CrossChecks(second), CrossChecks(more[beside])]
        sensors += filter(None, own["sensor"].unique())
        new = merging.new_only(readings, more := more[~beside])
        tally.leave_out(
            np.ones(len(more) - len(new), dtype=bool), "also in another part of the file"
        )
        readings, unit = Readings.join([readings, new]), unit if len(readings) else own_unit
    if readings.spacing_minutes > _SENSOR_SPACING_MINUTES:
        tally.warnings.append(
            f"Readings are about {readings.spacing_minutes:.0f} minutes apart. Days can only be "
            "scored from readings at least every 30 minutes."
        )
    events, diary_unit = read_events(as_settings(entries[~is_glucose], tally), options.unit, tally)
    for finish in dict.fromkeys(each.finish for each in extracts):
        events = finish(events) if finish else events
    unit = unit if len(readings) else diary_unit
    return Record(
        patient or UNNAMED_PATIENT,
        bool(patient),
        unit,
        readings,
        events,
        cross_checks=CrossChecks.merge(checks).beside(readings),
        sensors=tuple(dict.fromkeys(sensors)),
    )


def with_checks(record: Record, entries: pd.DataFrame) -> Record:
    """The record with these finger-sticks and second-sensor entries as its cross-checks."""
    is_stick = entries["kind"] == Other.FINGER_STICK
    more = CrossChecks(
        read_checks(entries[~is_stick], record.unit), read_checks(entries[is_stick], record.unit)
    )
    checks = CrossChecks.merge([record.cross_checks, more.beside(record.readings)])
    return replace(record, cross_checks=checks)


def _require_a_curve_if_guessed(entries: pd.DataFrame, readings: Readings, layout: Extract) -> None:
    if layout.guessed_column and not behaves_like_a_sensor(readings, len(entries)):
        raise AmbiguousFileError(
            f"Nothing names glucose, and '{layout.guessed_column}' does not behave like one "
            f"sensor's curve. The columns are: {', '.join(layout.headings)}.",
            "columns",
            layout.headings,
        )


def _is_read_often(times: pd.Series) -> bool:
    steps = np.diff(np.unique(times)) / np.timedelta64(1, "m")
    return (
        len(times) >= _MIN_UNLABELLED_READINGS
        and (steps <= _SENSOR_SPACING_MINUTES).sum() > len(steps) / 2
    )
