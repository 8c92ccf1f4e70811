"""When the monitor last said that it was running."""

from datetime import datetime, timedelta

from glucose_core.store import tables
from glucose_core.store.clinic import Clinic

CLOCKS_MAY_DIFFER_BY = timedelta(minutes=2)
"""How far clocks may disagree. A stored time further ahead than this had a fast clock."""


def beat(clinic: Clinic, at: datetime | None = None) -> None:
    """Store that the monitor is doing its work now, or last did so `at` that time."""
    with clinic.database.writing() as db:
        db.execute(tables.heartbeat.delete())
        db.execute(tables.heartbeat.insert().values(at=at or clinic.now()))


def latest(clinic: Clinic) -> datetime | None:
    with clinic.database.reading() as db:
        return db.scalar(tables.heartbeat.select())
