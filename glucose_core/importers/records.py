"""From layouts' text to each patient's readings and events."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from glucose_core.errors import (
    AmbiguousFileError,
    GlucoDayError,
    NoSensorReadingsError,
    UnreadableFileError,
)
from glucose_core.importers import limits, two_sensors, utc_offsets, wall_clock
from glucose_core.importers.beat import without_spot_checks
from glucose_core.importers.checks import read_checks
from glucose_core.importers.extract import AT_FIRST_ENTRY, AT_LAST_ENTRY, Extract, Glucose, Other
from glucose_core.importers.glucose import read_glucose
from glucose_core.importers.numbers import numbers, plain
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.sensor import (
    behaves_like_a_sensor,
    leave_out_second_sensor,
    read_sensor,
)
from glucose_core.importers.settings_in_use import as_settings
from glucose_core.importers.tally import Tally
from glucose_core.importers.timestamps import read_timestamps
from glucose_core.record import insulin, merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import NO_AMOUNT, RATE_KINDS, EventKind, Events, remark_words
from glucose_core.record.identity import Stated
from glucose_core.record.readings import Readings
from glucose_core.record.real_time import as_duration
from glucose_core.record.units import Unit

UNNAMED_PATIENT = "patient"
_SENSOR_SPACING_MINUTES = 35
_FINGER_STICKS = [kind for kind in EventKind if kind.is_finger_stick]
_REMARKS = [kind for kind in EventKind if kind.is_remark]
_CAN_BE_NOUGHT = [kind for kind in EventKind if kind.can_be_nought]
_BASAL_KINDS = {*RATE_KINDS, EventKind.BASAL_DOSE, EventKind.LONG_INSULIN}
_MIN_UNLABELLED_READINGS = 6


@dataclass(frozen=True, eq=False)
class Record:
    """What a file holds of one patient."""

    id: str
    named: bool
    """The file gave the id."""
    unit: Unit
    """The file's unit. Readings are always mg/dL."""
    readings: Readings
    events: Events
    stated: Stated = field(default_factory=Stated)
    """What the file's header says of the person."""
    cross_checks: CrossChecks = field(default_factory=CrossChecks)
    sensors: tuple[str, ...] = ()
    """Each make or model that the file names."""

    @classmethod
    def merge(cls, records: Sequence["Record"]) -> "Record":
        return replace(
            max(records, key=lambda record: len(record.readings)),
            readings=merging.merge([record.readings for record in records]),
            events=Events.join([record.events for record in records]),
            cross_checks=CrossChecks.merge([record.cross_checks for record in records]),
            sensors=tuple(dict.fromkeys(name for record in records for name in record.sensors)),
        )


@dataclass(frozen=True, eq=False)
class FileContents:
    format: str
    records: tuple[Record, ...]
    left_out: dict[str, int]
    """How many rows were taken as neither readings nor events, by reason."""
    warnings: tuple[str, ...]
    rows_left_out: tuple[tuple[int, str], ...] = ()
    """The first of those that were a surprise: each row's number, and why."""


def assemble(extracts: list[Extract], options: ReadOptions, needs_readings: bool) -> FileContents:
    tally = Tally(warnings=[warning for each in extracts for warning in each.warnings])
    if unclaimed := sum(each.unclaimed_rows for each in extracts):
        tally.left_out[Other.REST.value] = unclaimed
    parts = [part.assign(layout=n) for n, each in enumerate(extracts) for part in each.parts]
    entries = pd.concat(parts) if parts else pd.DataFrame({"kind": []})
    for reason in Other:
        tally.leave_out((entries["kind"] == reason).to_numpy(bool), reason)
    entries = entries[~entries["kind"].isin(list(Other))]
    _warn_of_basal_in_totals_only(set(entries["kind"].unique()), tally)
    is_undated = entries["kind"].isin(_REMARKS)
    if is_undated.any():
        is_undated &= entries["time"].isin([AT_FIRST_ENTRY, AT_LAST_ENTRY])
    undated, entries = entries[is_undated], entries[~is_undated]
    if entries.empty or (needs_readings and not entries["kind"].isin(list(Glucose)).any()):
        raise _no_readings(extracts, entries, tally)
    unplaced, entries = entries, _place_in_time(entries, extracts, options, tally)
    entries = _with_undated(entries, undated)
    checks = _placed_checks(unplaced, extracts, options)
    patients = entries.groupby("patient", sort=False)
    limits.require(patients.ngroups, limits.MAX_PATIENTS, "patients")
    records = [_record(patient, own, extracts, options, tally) for patient, own in patients]
    records = [
        _with_checks(each, checks[each.id]) if each.id in checks else each for each in records
    ]
    records = [r for r in records if len(r.readings) or (not needs_readings and len(r.events))]
    if not records:
        raise _no_readings(extracts, entries, tally)
    if len(records) == 1:
        records = [replace(records[0], stated=_stated(extracts, tally))]
    _warn_of_like_ids([record.id for record in records], tally)
    formats = ", ".join(dict.fromkeys(each.format for each in extracts))
    warnings = tuple(dict.fromkeys(tally.warnings))
    return FileContents(
        formats, tuple(records), dict(tally.left_out), warnings, tuple(sorted(set(tally.rows)))
    )


def _warn_of_basal_in_totals_only(kinds: set[str], tally: Tally) -> None:
    if kinds & _BASAL_KINDS:
        return
    if EventKind.DEVICE_BASAL in kinds:
        tally.warnings.append(
            "The table of daily totals is the file's only record of basal. Its figures count as "
            "each day's basal, but do not show when it was given."
        )
    elif EventKind.DEVICE_TOTAL in kinds:
        tally.warnings.append(
            "The table of daily totals does not say how much was basal, and the file logs none. So "
            "the basal is not known from it."
        )


def _with_undated(entries: pd.DataFrame, undated: pd.DataFrame) -> pd.DataFrame:
    """Settings with no time take that of the pump's first or last entry, else of the file's."""
    if undated.empty:
        return entries
    logged = entries[~entries["kind"].isin(list(Glucose))]
    in_order = (entries if logged.empty else logged).sort_values("time")
    lenders = in_order.iloc[np.where(undated["time"] == AT_FIRST_ENTRY, 0, -1)]
    clock = {name: lenders[name].to_numpy() for name in ("time", "offset", "zone_offset")}
    return pd.concat([undated.assign(**clock), entries])


def _stated(extracts: list[Extract], tally: Tally) -> Stated:
    first = next((each.stated for each in extracts if each.stated != Stated()), Stated())
    if any(each.stated.contradictions(first.identity) for each in extracts):
        tally.warnings.append(
            "The headers in this file name different people. Bring each person's files by "
            "themselves."
        )
    return first


def _warn_of_like_ids(ids: list[str], tally: Tally) -> None:
    seen: dict[str, str] = {}
    for own in ids:
        if (first := seen.setdefault(plain(own).strip("."), own)) != own:
            tally.warnings.append(
                f"'{first}' and '{own}' were read as two patients. If they are one, spell the id "
                "one way."
            )
            return


def _place_in_time(
    entries: pd.DataFrame, extracts: list[Extract], options: ReadOptions, tally: Tally
) -> pd.DataFrame:
    exported = max(each.exported for each in extracts)
    stamps = read_timestamps(entries["time"], options.date_order, exported)
    tally.warnings += stamps.warnings
    timed = ~np.isnat(stamps.times)
    tally.leave_out(~timed, "unreadable time", entries["time"])
    if timed.mean() < 0.5:
        raise UnreadableFileError(
            f"Most times cannot be read, such as '{entries['time'].iloc[timed.argmin()][:40]}'. "
            "Bring the file as the portal gave it, or write times as 2024-03-14 08:30."
        )
    entries, times, offsets = entries[timed], stamps.times[timed], stamps.offset_minutes[timed]
    stated = numbers(entries["offset"])
    stated[(np.abs(stated) > 15 * 60) | (np.nan_to_num(offsets) != 0)] = np.nan
    times, offsets = times + as_duration(stated), offsets + np.nan_to_num(stated)
    timezone = options.timezone or next((each.timezone for each in extracts if each.timezone), None)
    if not options.timezone and (zones := extracts[0].zones):
        timezone = zones.latest
    if any(each.offsets_follow_export for each in extracts):
        if timezone:
            times, offsets = times - as_duration(offsets), offsets * 0
        elif len(np.unique(offsets)) == 1:
            offsets = offsets * np.nan
            tally.warnings.append(
                "All times carry the offset of the day of export, so those from across a clock "
                "change are an hour out. Give the patient's time zone to correct that."
            )
    if not options.timezone and (zones := extracts[0].zones) and len(zones.stays) > 1:
        times, offsets, timezone = *zones.to_wall_clock(times, offsets), None
    else:
        times, offsets = wall_clock.to_wall_clock(times, offsets, timezone, stated)
    entries = entries.assign(time=times, offset=np.where(np.isnan(offsets), stated, offsets))
    entries["offset"] = utc_offsets.from_other_columns(entries, options.date_order)
    return entries.assign(zone_offset=utc_offsets.from_zone(entries, timezone))


def _placed_checks(
    entries: pd.DataFrame, extracts: list[Extract], options: ReadOptions
) -> dict[str, pd.DataFrame]:
    """The finger-sticks and any second sensor's column, by patient.

    The other entries settle their date order and offsets. They are placed in a pass of their own,
    so that they cannot change how those are read.
    """
    if not (parts := [part for each in extracts for part in each.checks if len(part)]):
        return {}
    both = pd.concat([entries.assign(is_check=False), pd.concat(parts).assign(is_check=True)])
    try:
        both = _place_in_time(both, extracts, options, Tally())
    except GlucoDayError:
        return {}
    by_patient = both[both["is_check"]].groupby("patient")
    return {str(patient) or UNNAMED_PATIENT: own for patient, own in by_patient}


def _with_checks(record: Record, entries: pd.DataFrame) -> Record:
    is_stick = entries["kind"] == Other.FINGER_STICK
    more = CrossChecks(
        read_checks(entries[~is_stick], record.unit), read_checks(entries[is_stick], record.unit)
    )
    checks = CrossChecks.merge([record.cross_checks, more.beside(record.readings)])
    return replace(record, cross_checks=checks)


def _record(
    patient: str, entries: pd.DataFrame, extracts: list[Extract], options: ReadOptions, tally: Tally
) -> Record:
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
    events, diary_unit = _events(as_settings(entries[~is_glucose], tally), options.unit, tally)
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


def _events(entries: pd.DataFrame, chosen: Unit | None, tally: Tally) -> tuple[Events, Unit]:
    if entries.empty:
        return Events.of(), Unit.MG_DL
    amounts, kinds = numbers(entries["value"]), entries["kind"].to_numpy(object)
    unit, sticks = Unit.MG_DL, entries["kind"].isin(_FINGER_STICKS).to_numpy(bool)
    if sticks.any():
        own = entries[sticks]
        amounts[sticks], _, unit = read_glucose(
            own["value"], own["unit"], own["time"].to_numpy(), chosen
        )
    is_remark = entries["kind"].isin(_REMARKS).to_numpy(bool)
    amounts[is_remark] = np.nan
    kept = (entries["value"] == NO_AMOUNT).to_numpy(bool) | is_remark
    nothing = (amounts == 0) & ~entries["kind"].isin(_CAN_BE_NOUGHT).to_numpy(bool) & ~sticks
    for kind in map(EventKind, entries["kind"].unique()):
        kept |= (kinds == kind) & kind.is_possible(amounts) & ~nothing
    tally.leave_out(~kept & ~nothing, "impossible amount", entries["value"])
    words = np.full(len(entries), "", dtype=object)
    words[is_remark] = list(map(remark_words, entries["value"][is_remark], kinds[is_remark]))
    times = entries["time"].to_numpy("datetime64[s]")
    offsets = np.where(entries["offset"].isna(), entries["zone_offset"], entries["offset"])
    events = Events(times, kinds, amounts, words, offsets)[kept]
    uploaders = (entries["source"] + entries["device"]).factorize()[0][kept]
    copies = insulin.second_copies(*events.columns, uploaders, events.offset_minutes)
    tally.leave_out(copies, "dose or meal that was entered twice")
    return Events.join([events[~copies]]), unit


def _no_readings(
    extracts: list[Extract], entries: pd.DataFrame, tally: Tally
) -> NoSensorReadingsError:
    counts = entries["kind"].replace(_FINGER_STICKS, EventKind.FINGER_STICK).value_counts()
    held = {
        kind.label.lower(): counts[kind] for kind in EventKind if kind in counts
    } | tally.left_out
    holds = ", ".join(f"{name} ({count:,})" for name, count in held.items())
    timezone = next((each.timezone for each in extracts if each.timezone), None)
    holds = f"a profile, in the time zone {timezone}" if timezone else holds
    layout = extracts[0]
    return NoSensorReadingsError(
        " ".join(
            [
                f"The file ({layout.format}) holds no sensor readings.",
                *([f"It holds: {holds}."] if holds else []),
                *tally.warnings[:2],
                layout.where_to_export,
            ]
        ),
        timezone,
        is_diary=EventKind.FINGER_STICK in counts,
        profiles=tuple(profile for each in extracts for profile in each.profiles),
    )
