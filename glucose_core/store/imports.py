"""Importing files into patients' records, and listing a patient's imports."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any, Self

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import TimeArray
from glucose_core.detection.schedule import REACH_DAYS
from glucose_core.errors import InvalidSettingError, OtherPatientError, UnknownPatientError
from glucose_core.importers import Record
from glucose_core.metrics.targets import Preset
from glucose_core.record import insulin, merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.record.identity import Identity, Stated, is_impersonal
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, PERIOD_DAYS
from glucose_core.record.readings import Readings
from glucose_core.review import combining
from glucose_core.review.patient import Patient
from glucose_core.store import (
    brought,
    derived,
    identities,
    joining,
    packing,
    restoring,
    roster,
    tables,
    workers,
)
from glucose_core.store.clinic import (
    Clinic,
    find_patient,
    note_changed,
    patient_row,
    storable,
    valid_id,
)
from glucose_core.store.exported import Exported
from glucose_core.store.patient import BETWEEN_SENSORS, load
from glucose_core.wording import count, short_date

# About a tenth of a second under the write lock.
_ROWS_AT_ONCE = 5000
_DAY_IN_ROWS = 5
_ABANDONED_AFTER = timedelta(days=1)
_NAME_NOT_KEPT = "Anonymous file"

Rows = tuple[sa.Table, list[dict[str, Any]]]


@dataclass(frozen=True, eq=False)
class Incoming:
    patient: str
    file_name: str
    readings: Readings
    events: Events
    stated: Stated = field(default_factory=Stated)
    """Who the file's header says that the patient is. It fills in what is not yet known."""
    export: Exported | None = None
    """The file's contents if it is a GlucoDay export, all of which is restored."""
    alias: str | None = None
    """Another id that is to lead to the patient, for as long as they have this import."""
    cross_checks: CrossChecks = field(default_factory=CrossChecks)
    sensors: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        patient: str,
        file_name: str,
        record: Record,
        export: Exported | None = None,
        alias: str | None = None,
    ) -> Self:
        return cls(
            patient,
            file_name,
            record.readings,
            record.events,
            record.stated,
            export,
            alias,
            record.cross_checks,
            record.sensors,
        )

    @property
    def stored_file_name(self) -> str:
        is_kept = self.stated.to_keep or is_impersonal(self.file_name)
        return storable(self.file_name) if is_kept else _NAME_NOT_KEPT

    @property
    def dates(self) -> list[date]:
        checks = (each.times for each in self.cross_checks.by_kind.values())
        times = np.concatenate([self.readings.times, self.events.times, *checks])
        return np.unique(times.astype("datetime64[D]")).tolist()


@dataclass(frozen=True)
class Outcome:
    patient: str
    file_name: str
    import_id: int | None
    """The stored import's id, or None where there was nothing new."""
    readings_added: int
    readings_already_there: int
    events_added: int
    days_scored: int
    baseline_note: str | None = None
    """A sentence for where the file changes what stored days are compared with."""
    checks_added: int = 0
    """The count of finger-sticks and a second sensor's readings, which only check lows."""
    dose_note: str | None = None
    """A sentence for where the file has other doses than were stored for the same days."""

    @property
    def notes(self) -> list[str]:
        return list(filter(None, [self.baseline_note, self.dose_note]))


@dataclass(frozen=True)
class StoredImport:
    id: int
    file_name: str
    readings_added: int
    events_added: int
    device_id: int | None
    author: str
    at: datetime


@dataclass(frozen=True, eq=False)
class _Planned:
    incoming: Incoming
    outcome: Outcome
    touched: TimeArray
    restores: bool

    @property
    def is_new(self) -> bool:
        added = self.outcome.readings_added, self.outcome.events_added, self.outcome.checks_added
        return any(added) or self.restores


def add(
    clinic: Clinic,
    batch: Sequence[Incoming],
    *,
    despite_doubt: bool = False,
    progress: Callable[[float], object] = lambda _: None,
    list_periods: Sequence[int] = PERIOD_DAYS,
) -> list[Outcome]:
    """Store a batch, and then review its patients."""
    outcomes = store(clinic, batch, despite_doubt=despite_doubt)
    return review(clinic, outcomes, progress, list_periods)


def store(clinic: Clinic, batch: Sequence[Incoming], *, despite_doubt: bool) -> list[Outcome]:
    """Store all of a batch or none of it. No step holds the write lock for long."""
    planned = list(_plan(clinic, batch, despite_doubt))
    new = [each for each in planned if each.is_new]
    size = sum(_DAY_IN_ROWS * len(each.incoming.dates) + len(each.incoming.events) for each in new)
    import_ids = (_write_in_stages if size > _ROWS_AT_ONCE else _write_at_once)(clinic, new)
    id_of = dict(zip(new, import_ids, strict=True))
    return [replace(each.outcome, import_id=id_of.get(each)) for each in planned]


def review(
    clinic: Clinic,
    outcomes: Sequence[Outcome],
    progress: Callable[[float], object],
    list_periods: Sequence[int] = PERIOD_DAYS,
) -> list[Outcome]:
    """Score what was just stored, and make the patient list's rows ahead for `list_periods`.

    Many patients get the default period alone. The list makes the others when they are chosen.
    """
    names = list(dict.fromkeys(each.patient for each in outcomes if each.import_id))
    if len(names) >= workers.MANY_PATIENTS:
        list_periods = [days for days in list_periods if days == DEFAULT_PERIOD_DAYS]
    counts, scored = workers.for_each(clinic, partial(_review_one, list_periods), names), {}
    for name, days_scored in zip(names, counts, strict=True):
        scored[name] = days_scored
        progress(len(scored) / len(names))
    return [
        replace(each, days_scored=scored[each.patient]) if each.import_id else each
        for each in outcomes
    ]


def _review_one(list_periods: Sequence[int], clinic: Clinic, name: str) -> int:
    try:
        days_scored = derived.catch_up(clinic, name)
        if list_periods:
            roster.prepare(clinic, name, lengths=list_periods)
    except UnknownPatientError:  # Someone has deleted them meanwhile.
        return 0
    return days_scored


def checks_sentence(checks_added: int) -> str:
    return f"Kept {count(checks_added, 'reading')} of a meter or a second sensor, to check lows."


def listing(clinic: Clinic, name: str) -> list[StoredImport]:
    """The patient's imports, latest first."""
    columns = [tables.imports.c[each.name] for each in fields(StoredImport)]
    with clinic.database.reading() as db:
        query = sa.select(*columns).filter_by(patient_id=patient_row(db, name).id)
        return [StoredImport(*row) for row in db.execute(query.order_by(sa.desc("id")))]


def days_of_import(db: sa.Connection, import_id: int) -> TimeArray:
    days = db.scalars(sa.select(tables.reading_days.c.day).filter_by(import_id=import_id)).all()
    return np.array(days, dtype="datetime64[D]")


def add_patient(clinic: Clinic, name: str) -> str:
    """Add a patient with no file, whose readings will arrive by themselves. Returns their id."""
    with clinic.database.writing() as db:
        if known := find_patient(db, name):
            raise InvalidSettingError(
                f"There is already a patient '{known.name}'. Open their Record, or use another id."
            )
        clinic.log_change(db, patient := ensure_patient(db, name), "added the patient")
    return patient.name


def ensure_patient(db: sa.Connection, name: str) -> sa.Row[Any]:
    if row := find_patient(db, name := valid_id(name)):
        return row
    db.execute(tables.patients.insert().values(name=name, preset=Preset.STANDARD.value, revision=0))
    return patient_row(db, name)


def add_hidden_owner(clinic: Clinic, db: sa.Connection) -> int:
    """Add a row that can own imports and that nothing shows, and return its key."""
    hidden = {"name": f"import {secrets.token_hex(8)}", "staging_since": clinic.now()}
    insert = tables.patients.insert().values(**hidden, preset=Preset.STANDARD.value, revision=0)
    return db.execute(insert.returning(tables.patients.c.id)).scalar_one()


def clear_abandoned(clinic: Clinic, db: sa.Connection) -> None:
    """Remove what a large import had written before it was killed."""
    owners = tables.patients.c
    of_undone = sa.select(tables.imports.c.patient_id).join(tables.undone_imports)
    abandoned = owners.staging_since < clinic.now() - _ABANDONED_AFTER
    db.execute(tables.patients.delete().where(abandoned, owners.id.not_in(of_undone)))


def summary(db: sa.Connection, import_id: int) -> str:
    """An import as the audit trail tells it: its number, its size and its days."""
    row = db.execute(tables.imports.select().filter_by(id=import_id)).one()
    added = f"{count(row.readings_added, 'reading')} and {count(row.events_added, 'event')}"
    days = days_of_import(db, import_id)
    return f"import {import_id}: {added}" + (f", {days.min()} to {days.max()}" if len(days) else "")


def write_events(db: sa.Connection, import_id: int, events: Events) -> None:
    if rows := _event_rows(import_id, events):
        db.execute(tables.events.insert(), rows)


def _plan(clinic: Clinic, batch: Sequence[Incoming], despite_doubt: bool) -> Iterator[_Planned]:
    """Work out what each file adds to what is stored, and to the batch's earlier files."""
    earlier: dict[str, list[Incoming]] = defaultdict(list)
    for incoming in batch:
        name, stored = valid_id(incoming.patient), None
        with clinic.database.reading() as db:
            if row := find_patient(db, name):
                around = derived.with_neighbours(incoming.dates)
                name, stored = row.name, load(db, name, around, today=clinic.today())
            restores = bool(incoming.export and restoring.adds_anything(db, row, incoming.export))
        known = [Incoming(name, "", stored.readings, stored.events)] if stored else []
        known += earlier[name]
        known_readings = merging.merge([each.readings for each in known])
        if not despite_doubt and (
            warning := joining.doubt(name, known_readings, incoming.readings)
        ):
            raise OtherPatientError(f"{warning} Nothing was imported.")
        set_aside = stored.set_aside_readings if stored else known_readings[:0]
        readings = combining.added_by(incoming.readings, known_readings, set_aside)
        events = insulin.new_only(
            Events.join([Events.of(), *(k.events for k in known)]), incoming.events
        )
        checks = _new_checks(
            incoming, stored, earlier[name], Readings.join([known_readings, set_aside, readings])
        )
        earlier[name].append(incoming)
        is_rolling = stored and stored.chosen_baseline is None
        note = (
            _baseline_note(name, stored.outline.usable_dates, readings)
            if stored and is_rolling
            else None
        )
        counts = len(readings), len(incoming.readings) - len(readings), len(events)
        outcome = Outcome(name, storable(incoming.file_name), None, *counts, 0, note, len(checks))
        if stored and len(events) and len(readings) < len(incoming.readings):
            outcome = replace(outcome, dose_note=_dose_note(stored, incoming))
        # A restored set-aside changes days that gain no reading.
        touched = (incoming.readings if restores else readings).dates
        yield _Planned(incoming, outcome, np.unique(touched), restores)


def _new_checks(
    incoming: Incoming, stored: Patient | None, earlier: list[Incoming], record: Readings
) -> CrossChecks:
    """The cross-checks that a file adds: its own, and its readings that give way in `record`."""

    def checks_of(files: list[Incoming]) -> CrossChecks:
        kept, parts = [each.cross_checks for each in files], [each.readings for each in files]
        return combining.cross_checks(kept, parts, record)

    checks = checks_of([incoming])
    if stored:
        checks = checks.new_to(stored.cross_checks)
    return checks.new_to(checks_of(earlier)) if len(checks) else checks


def _dose_note(stored: Patient, incoming: Incoming) -> str | None:
    first, last = incoming.readings.times[[0, -1]].tolist()
    known = stored.events.between(first, last)
    if not (days := insulin.days_told_otherwise(known, incoming.events.between(first, last))):
        return None
    return (
        f"On {count(len(days), 'day')} from {short_date(days[0])}, this file has other boluses or "
        f"meals than {stored.id}'s stored ones, and both now count. If they are the same ones, "
        "undo the earlier import."
    )


def _baseline_note(name: str, stored_dates: TimeArray, added: Readings) -> str | None:
    new_dates = np.setdiff1d(added.dates, stored_dates)
    if not len(stored_dates) or not len(older := new_dates[new_dates < stored_dates[0]]):
        return None
    if stored_dates[0] - older[-1] > np.timedelta64(REACH_DAYS, "D"):
        return None
    return (
        f"These readings are older than {name}'s others. The weeks from "
        f"{short_date(stored_dates[0].item())} are now compared with them, so which of those days "
        "are unusual may change."
    )


def _write_at_once(clinic: Clinic, new: list[_Planned]) -> list[int]:
    import_ids = []
    with clinic.database.writing() as db:
        for each in new:
            patient = ensure_patient(db, each.outcome.patient)
            import_ids.append(_add_import_row(clinic, db, patient.id, each))
            for table, rows in _contents(import_ids[-1], each.incoming):
                db.execute(table.insert(), rows)
            _note_import(clinic, db, patient, import_ids[-1], each)
    return import_ids


def _write_in_stages(clinic: Clinic, new: list[_Planned]) -> list[int]:
    """Write a large batch a few rows at a time, under an owner that nothing shows.

    One last step hands the rows to their patients, so that a kill before it leaves the clinic as it
    was.
    """
    with clinic.database.writing() as db:
        clear_abandoned(clinic, db)
        holder_key = add_hidden_owner(clinic, db)
    try:
        import_ids = []
        for each in new:
            with clinic.database.writing() as db:
                import_ids.append(_add_import_row(clinic, db, holder_key, each))
            for table, rows in _contents(import_ids[-1], each.incoming):
                with clinic.database.writing() as db:
                    db.execute(table.insert(), rows)
        with clinic.database.writing() as db:
            for each, import_id in zip(new, import_ids, strict=True):
                patient = ensure_patient(db, each.outcome.patient)
                db.execute(
                    tables.imports.update().filter_by(id=import_id).values(patient_id=patient.id)
                )
                _note_import(clinic, db, patient, import_id, each)
        return import_ids
    finally:
        with clinic.database.writing() as db:
            db.execute(tables.patients.delete().filter_by(id=holder_key))


def _add_import_row(clinic: Clinic, db: sa.Connection, key: int, new: _Planned) -> int:
    return clinic.add_row(
        db,
        tables.imports,
        patient_id=key,
        file_name=new.incoming.stored_file_name,
        readings_added=new.outcome.readings_added,
        events_added=new.outcome.events_added,
        sensor=BETWEEN_SENSORS.join(new.incoming.sensors) or None,
    )


def _note_import(
    clinic: Clinic, db: sa.Connection, patient: sa.Row[Any], import_id: int, new: _Planned
) -> None:
    stated, export, alias = new.incoming.stated, new.incoming.export, new.incoming.alias
    if export:
        kept = export if stated.to_keep else export.anonymous()
        restoring.restore(db, patient, import_id, kept, clinic.today())
    else:
        identity = stated.identity if stated.to_keep else Identity()
        states = brought.details_of(identities.checked(identity, clinic.today()))
        if alias:
            states.append(brought.Detail(brought.FORMER_ID, valid_id(alias)))
        brought.give(db, patient.id, import_id, states)
    clinic.log_change(db, patient, "imported a file", summary(db, import_id))
    note_changed(db, patient.id, new.touched)


def _contents(import_id: int, incoming: Incoming) -> Iterator[Rows]:
    """Yield a file's rows, in pieces that are each quick to write."""
    for table, rows, at_once in (
        (
            tables.reading_days,
            packing.rows(import_id, incoming.readings),
            _ROWS_AT_ONCE // _DAY_IN_ROWS,
        ),
        (
            tables.check_days,
            _check_rows(import_id, incoming.cross_checks),
            _ROWS_AT_ONCE // _DAY_IN_ROWS,
        ),
        (tables.events, _event_rows(import_id, incoming.events), _ROWS_AT_ONCE),
    ):
        for first in range(0, len(rows), at_once):
            yield table, rows[first : first + at_once]


def _check_rows(import_id: int, checks: CrossChecks) -> list[dict[str, Any]]:
    return [
        row | {"kind": kind}
        for kind, readings in checks.by_kind.items()
        for row in packing.rows(import_id, readings)
    ]


def _event_rows(import_id: int, events: Events) -> list[dict[str, Any]]:
    return [
        {
            "import_id": import_id,
            "time": time,
            "kind": str(kind),
            "amount": None if np.isnan(amount) else amount,
            "words": storable(words) or None,
            "utc": None if np.isnan(offset) else time - timedelta(minutes=offset),
        }
        for time, kind, amount, words, offset in zip(
            *(each.tolist() for each in events.columns),
            events.words,
            events.offset_minutes,
            strict=True,
        )
    ]
