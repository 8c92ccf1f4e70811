"""Whose scores and list row the monitor should work out next."""

from collections.abc import Collection

import sqlalchemy as sa

from glucose_core.store import tables
from glucose_core.store.clinic import Clinic


def longest_waiting(clinic: Clinic, passed_over: Collection[str]) -> str | None:
    """The id of the patient whose changed days have waited longest to be scored."""
    name, stale = tables.patients.c.name, tables.stale_days
    query = sa.select(name).join(stale).where(name.not_in(passed_over))
    with clinic.database.reading() as db:
        return db.scalar(query.order_by(stale.c.id).limit(1))
