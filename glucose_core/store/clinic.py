"""A database as one user works in it. Every change is signed and logged."""

import getpass
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import TimeArray
from glucose_core.clock import local_date, utc_now
from glucose_core.errors import AccessError, InvalidSettingError, UnknownPatientError
from glucose_core.store import audit, held_entries, tables
from glucose_core.store.audit import LogEntry, Wanted
from glucose_core.store.database import Database

MAX_ID_LENGTH = 200
_EPOCH = date(1970, 1, 1)
# Built once, since nearly every transaction starts with them.
_BY_ID = tables.patients.select().filter_by(name=sa.bindparam("name"))
_BY_FORMER_ID = (
    tables.patients.select()
    .join(tables.former_ids)
    .where(tables.former_ids.c.name == sa.bindparam("name"))
)


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "local user"


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_date(number: int) -> date:
    return _EPOCH + timedelta(days=number)


def storable(text: str) -> str:
    """The text without what a database refuses: a NUL, or half a surrogate pair."""
    return text.replace("\0", "").encode(errors="replace").decode().strip()


def valid_id(name: str) -> str:
    if not 0 < len(name := storable(name)) <= MAX_ID_LENGTH:
        raise InvalidSettingError(f"A patient's id must be 1 to {MAX_ID_LENGTH} characters long.")
    return name


def in_clinic() -> sa.ColumnElement[bool]:
    """The condition that a row is a patient, and not the hidden owner of an import."""
    return tables.patients.c.staging_since.is_(None)


def find_patient(db: sa.Connection, name: str) -> sa.Row[Any] | None:
    """Find a patient's row by their id, or by one that they had before."""
    wanted = {"name": storable(name)}
    return db.execute(_BY_ID, wanted).first() or db.execute(_BY_FORMER_ID, wanted).first()


def patient_row(db: sa.Connection, name: str) -> sa.Row[Any]:
    if row := find_patient(db, name):
        return row
    raise UnknownPatientError(f"There is no patient '{name}'. Check the id, or import their file.")


def note_changed(
    db: sa.Connection, key: int, dates: TimeArray | None = None, *, alters_reports: bool = True
) -> None:
    """Tell screens, list rows and signed reports that this patient has changed.

    `dates` are the days whose readings changed, which are then scored again. A change that
    leaves a signed report current, such as a signature, passes `alters_reports=False`.
    """
    rows, stale = tables.patients, tables.stale_days
    raised = {"revision": rows.c.revision + 1}
    if alters_reports:
        raised["report_revision"] = rows.c.report_revision + 1
    db.execute(rows.update().filter_by(id=key).values(raised))
    if dates is None:
        return
    noted = db.execute(sa.select(stale.c.day, stale.c.last_day).filter_by(patient_id=key))
    runs = set(day_runs(np.unique(dates.astype("datetime64[D]")).tolist()))
    if runs := runs - set(map(tuple, noted)):
        new = [{"patient_id": key, "day": first, "last_day": last} for first, last in runs]
        db.execute(stale.insert(), new)


def day_runs(dates: Iterable[date]) -> list[tuple[int, int]]:
    """The first and last day's number of each unbroken run among these dates."""
    numbers = sorted(set(map(day_number, dates)))
    breaks = [n for n in range(1, len(numbers)) if numbers[n] > numbers[n - 1] + 1]
    edges = pairwise([0, *breaks, len(numbers)]) if numbers else ()
    return [(numbers[first], numbers[stop - 1]) for first, stop in edges]


@dataclass(frozen=True)
class Clinic:
    database: Database
    user: str
    now: Callable[[], datetime] = utc_now
    is_administrator: bool = True

    def require_administrator(self, action: str, patient: str | None = None) -> None:
        """Refuse anyone but an administrator, and log that. Call it outside any transaction."""
        if not self.is_administrator:
            self.log(audit.REFUSED, patient, f"only an administrator may {action}")
            raise AccessError(f"Only an administrator may {action}. Ask one in your clinic.")

    def today(self) -> date:
        return local_date(self.now())

    def add_row(self, db: sa.Connection, table: sa.Table, **values: Any) -> int:
        """Add a row in this user's name, and return its id."""
        insert = table.insert().values(author=self.user, at=self.now(), **values)
        return db.execute(insert.returning(table.c.id)).scalar_one()

    def log(self, action: str, patient: str | None = None, detail: str = "") -> None:
        """Log something that changes no record. On a full disk, the entry waits in memory."""
        entry = LogEntry(self.now(), self.user, action, detail=detail)

        def write(db: sa.Connection) -> None:
            # An id that has just been erased must not return to the trail.
            row = find_patient(db, patient) if patient else None
            known_as = row.name if row else patient and audit.UNKNOWN_PATIENT
            audit.append(db, replace(entry, patient=known_as))

        held_entries.write_or_hold(self.database, entry, write)

    def log_within(
        self, db: sa.Connection, action: str, detail: str = "", patient: str | None = None
    ) -> None:
        """Log a change that is not to one patient's record, as part of its transaction."""
        audit.append(db, LogEntry(self.now(), self.user, action, patient, detail))

    def log_change(
        self,
        db: sa.Connection,
        patient: sa.Row[Any],
        action: str,
        detail: str = "",
        *,
        other_patient: str | None = None,
        alters_reports: bool = True,
    ) -> None:
        """Log what this user did to a patient, and note that the patient has changed.

        `detail` says what changed. It holds no id, name, reading or user's text.
        """
        note_changed(db, patient.id, alters_reports=alters_reports)
        rows = tables.patients
        db.execute(rows.update().filter_by(id=patient.id).values(decisions=rows.c.decisions + 1))
        entry = LogEntry(self.now(), self.user, action, patient.name, detail, other_patient)
        audit.append(db, entry)

    @contextmanager
    def changing(
        self, name: str, action: str, detail: str = "", *, alters_reports: bool = True
    ) -> Iterator[tuple[sa.Connection, int]]:
        """Open a logged transaction on one patient, and yield it with their key."""
        with self.database.writing() as db:
            patient = patient_row(db, name)
            self.log_change(db, patient, action, detail, alters_reports=alters_reports)
            yield db, patient.id

    def names(self) -> list[str]:
        with self.database.reading() as db:
            return sorted(
                db.scalars(sa.select(tables.patients.c.name).where(in_clinic())), key=str.casefold
            )

    def has_patients(self) -> bool:
        with self.database.reading() as db:
            return bool(db.scalar(sa.select(tables.patients.c.id).where(in_clinic()).limit(1)))

    def current_id(self, name: str) -> str | None:
        """The present id of the patient who has this id, or had it. None for no such patient."""
        with self.database.reading() as db:
            row = find_patient(db, name)
        return row.name if row else None

    def stamp(self, name: str) -> tuple[int, int] | None:
        """A value that changes whenever anything about the patient does. None if not stored."""
        with self.database.reading() as db:
            row = find_patient(db, name)
        return (row.id, row.revision) if row else None

    def decisions(self) -> tuple[int, int]:
        """A value that changes whenever a person changes anything about any patient."""
        rows = tables.patients.c
        with self.database.reading() as db:
            count, total = db.execute(sa.select(sa.func.count(), sa.func.sum(rows.decisions))).one()
        return count, total or 0

    def history(
        self,
        patient: str | None = None,
        limit: int | None = None,
        wanted: Wanted = audit.EVERYTHING,
    ) -> list[LogEntry]:
        """The audit trail, or one patient's part of it, latest first."""
        wanted = replace(wanted, limit=limit)
        with self.database.reading() as db:
            if patient and (row := find_patient(db, patient)):
                return audit.of_patient(db, row, wanted)
            return audit.entries(db, wanted, None if patient is None else [storable(patient)])
