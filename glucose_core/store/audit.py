"""The audit trail: who did what, to whom, and when.

An entry keeps the id that its patient had at the time, and holds no name, reading or note. The
database refuses to change or remove one, except to erase a deleted patient's ids.
"""

import secrets
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

import sqlalchemy as sa

from glucose_core.store import tables

REFUSED = "was refused"
UNKNOWN_PATIENT = "a patient who is not stored"
_log, _restored = tables.access_log, tables.restored_log


@dataclass(frozen=True)
class LogEntry:
    at: datetime
    author: str
    action: str
    patient: str | None = None
    detail: str | None = None
    """What changed, or why something was refused."""
    other_patient: str | None = None
    """The other record of a merge or a move, or the new id of a rename."""
    is_restored: bool = False
    """Whether it came in an exported zip, so that this clinic cannot vouch for it."""

    @property
    def particulars(self) -> str:
        """All that the entry says besides who did what to whom."""
        other = self.other_patient and f"other id: {self.other_patient}"
        origin = "from an exported zip" if self.is_restored else None
        return "; ".join(filter(None, [self.detail, other, origin]))


@dataclass(frozen=True)
class Wanted:
    """A filter on the trail's entries. Days are in UTC, and include the first and the last."""

    user: str | None = None
    """Any part of the user's name, in any case."""
    first_day: date | None = None
    last_day: date | None = None
    limit: int | None = None

    def of(self, table: sa.Table) -> sa.Select[Any]:
        query = table.select().order_by(table.c.at.desc(), table.c.id.desc()).limit(self.limit)
        if self.user:
            query = query.where(table.c.author.icontains(self.user, autoescape=True))
        if self.first_day:
            query = query.where(table.c.at >= datetime.combine(self.first_day, time.min))
        if self.last_day:
            query = query.where(table.c.at <= datetime.combine(self.last_day, time.max))
        return query


EVERYTHING = Wanted()


def append(db: sa.Connection, entry: LogEntry) -> None:
    columns = {name: value for name, value in vars(entry).items() if name in _log.c}
    db.execute(_log.insert().values(columns | {"detail": entry.detail or None}))


def entries(db: sa.Connection, wanted: Wanted, ids: list[str] | None = None) -> list[LogEntry]:
    """This clinic's own entries, latest first. With `ids`, only those that were made under one."""
    query = wanted.of(_log) if ids is None else wanted.of(_log).where(_log.c.patient.in_(ids))
    return [
        LogEntry(row.at, row.author, row.action, row.patient, row.detail, row.other_patient)
        for row in db.execute(query)
    ]


def of_patient(
    db: sa.Connection, patient: sa.Row[Any], wanted: Wanted = EVERYTHING
) -> list[LogEntry]:
    """The entries under every id that a patient has had, and those from their exported zips."""
    found = entries(db, wanted, _ids_of(db, patient))
    # A zip that returns to the clinic that wrote it repeats that clinic's entries.
    own = {(each.at, each.author, each.action, each.detail) for each in found}
    found += [
        LogEntry(row.at, row.author, row.action, patient.name, row.detail, is_restored=True)
        for row in db.execute(wanted.of(_restored).where(_restored.c.patient_id == patient.id))
        if (row.at, row.author, row.action, row.detail) not in own
    ]
    return sorted(found, key=lambda each: each.at, reverse=True)[: wanted.limit]


def erase_ids(db: sa.Connection, patient: sa.Row[Any]) -> str:
    """Put a random name in place of each id of a patient who is about to be deleted.

    It is not a hash, since a short id's can be guessed. Returns the name for their present id.
    """
    alias = f"deleted patient {secrets.token_hex(4)}"
    for number, old_id in enumerate(_ids_of(db, patient)):
        name = f"{alias}, earlier id {number}" if number else alias
        for column in _log.c["patient", "other_patient"]:
            db.execute(_log.update().where(column == old_id).values({column: name}))
    return alias


def _ids_of(db: sa.Connection, patient: sa.Row[Any]) -> list[str]:
    former = sa.select(tables.former_ids.c.name).filter_by(patient_id=patient.id)
    return [patient.name, *db.scalars(former)]
