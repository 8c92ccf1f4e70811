"""A database as one user works in it. Every change is signed and logged."""

import getpass
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import UnknownPatientError
from glucose_core.store import tables
from glucose_core.store.database import Database

_EPOCH = date(1970, 1, 1)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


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
    """PostgreSQL refuses a NUL, and neither database takes half a surrogate pair."""
    return text.replace("\0", "").encode(errors="replace").decode().strip()


def find_patient(db: sa.Connection, name: str) -> sa.Row[Any] | None:
    return db.execute(
        tables.patients.select().where(tables.patients.c.name == storable(name))
    ).first()


def patient_row(db: sa.Connection, name: str) -> sa.Row[Any]:
    if row := find_patient(db, name):
        return row
    raise UnknownPatientError(f"There is no patient '{name}'. Check the id, or import their file.")


def raise_revision(db: sa.Connection, key: int) -> None:
    """Tell screens and stored digests that this patient has changed."""
    rows = tables.patients
    db.execute(rows.update().filter_by(id=key).values(revision=rows.c.revision + 1))


@dataclass(frozen=True)
class Clinic:
    database: Database
    user: str
    now: Callable[[], datetime] = utc_now

    def sign(self, db: sa.Connection, table: sa.Table, **values: Any) -> int:
        """Add a row in this user's name, and return its id."""
        insert = table.insert().values(author=self.user, at=self.now(), **values)
        return db.execute(insert.returning(table.c.id)).scalar_one()

    def log(self, action: str, patient: str | None = None) -> None:
        with self.database.writing() as db:
            self.sign(db, tables.access_log, action=action, patient=patient)

    def note_change(self, db: sa.Connection, patient: sa.Row[Any], action: str) -> None:
        raise_revision(db, patient.id)
        self.sign(db, tables.access_log, action=action, patient=patient.name)

    @contextmanager
    def changing(self, name: str, action: str) -> Iterator[tuple[sa.Connection, int]]:
        """A transaction on one patient, with their key."""
        with self.database.writing() as db:
            patient = patient_row(db, name)
            self.note_change(db, patient, action)
            yield db, patient.id

    def names(self) -> list[str]:
        with self.database.reading() as db:
            return sorted(db.scalars(sa.select(tables.patients.c.name)), key=str.casefold)

    def stamp(self, name: str) -> tuple[int, int] | None:
        """Changes whenever anything about the patient does. None for no such patient."""
        with self.database.reading() as db:
            row = find_patient(db, name)
        return (row.id, row.revision) if row else None

    def history(self, patient: str | None = None, limit: int | None = None) -> list[sa.Row[Any]]:
        """Who viewed, changed or exported what, latest first."""
        log = tables.access_log
        query = log.select().order_by(log.c.id.desc()).limit(limit)
        with self.database.reading() as db:
            return list(
                db.execute(query if patient is None else query.where(log.c.patient == patient))
            )
