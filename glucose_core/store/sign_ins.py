"""Sign-ins, which are stored so that every dashboard process knows when one has ended."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from glucose_core.store import audit, tables
from glucose_core.store.audit import LogEntry
from glucose_core.store.database import Database

_sign_ins = tables.sign_ins


@dataclass(frozen=True)
class Limits:
    """How long a sign-in may go unused, and how long it may last. None is no limit."""

    idle: timedelta | None = None
    age: timedelta | None = None


@dataclass(frozen=True)
class StoredSignIn:
    """One sign-in, which all of a browser's tabs share. Times are in UTC."""

    key: str
    email: str
    started: datetime
    last_active: datetime
    ended: datetime | None = None
    refusal: str | None = None
    """Why the account may not come in."""

    def expiry(self, limits: Limits, now: datetime) -> tuple[datetime, str] | None:
        """When and why it passed one of the limits, if it has."""
        deadlines = []
        if limits.idle:
            deadlines.append((self.last_active + limits.idle, "it was idle"))
        if limits.age:
            deadlines.append((self.started + limits.age, "it reached its age limit"))
        return min((each for each in deadlines if each[0] < now), default=None)


def load(database: Database, key: str) -> StoredSignIn | None:
    with database.reading() as db:
        row = db.execute(_sign_ins.select().filter_by(key=key)).first()
    return StoredSignIn(*row) if row else None


def save(database: Database, known: StoredSignIn, now: datetime) -> None:
    """Store what one process knows of a sign-in. One that has ended stays ended.

    Its start, a refusal and a sign-out are logged once each, whichever process sees them.
    """
    own = _sign_ins.update().filter_by(key=known.key, ended=None)
    action = audit.REFUSED if known.refusal else "signed in"
    with database.writing() as db:
        if not db.execute(_sign_ins.select().filter_by(key=known.key)).first():
            db.execute(_sign_ins.insert().values(vars(known) | {"ended": None}))
            audit.append(db, LogEntry(known.started, known.email, action, detail=known.refusal))
        is_other = _sign_ins.c.refusal.is_distinct_from(known.refusal)
        if db.execute(own.where(is_other).values(refusal=known.refusal)).rowcount:
            audit.append(db, LogEntry(now, known.email, action, detail=known.refusal))
        is_later = _sign_ins.c.last_active < known.last_active
        db.execute(own.where(is_later).values(last_active=known.last_active))
        if known.ended and db.execute(own.values(ended=known.ended)).rowcount:
            audit.append(db, LogEntry(known.ended, known.email, "signed out"))


def end_expired(database: Database, limits_of: Callable[[str], Limits], now: datetime) -> None:
    """End each sign-in that has passed its user's limits, and log it at the time when it did."""

    def expired(db: sa.Connection) -> list[tuple[StoredSignIn, datetime, str]]:
        still_open = (
            StoredSignIn(*row) for row in db.execute(_sign_ins.select().filter_by(ended=None))
        )
        return [
            (each, *expiry)
            for each in still_open
            if (expiry := each.expiry(limits_of(each.email), now))
        ]

    with database.reading() as db:
        if not expired(db):
            return
    with database.writing() as db:
        for each, at, why in expired(db):
            db.execute(_sign_ins.update().filter_by(key=each.key).values(ended=at))
            audit.append(db, LogEntry(at, each.email, "sign-in expired", detail=why))
