"""What the dashboard can know and ask of the places that the monitor sends alerts to."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from glucose_core.store import tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.columns import columns_for

_targets = tables.alert_targets


@dataclass(frozen=True)
class TargetStatus:
    """How the latest message to a target fared."""

    name: str
    test_wanted: bool
    tried_at: datetime | None
    failure: str | None


def announce(clinic: Clinic, names: list[str]) -> None:
    """Store that these are now the monitor's targets."""
    with clinic.database.writing() as db:
        db.execute(_targets.delete().where(_targets.c.name.not_in(names)))
        for name in set(names).difference(db.scalars(sa.select(_targets.c.name))):
            db.execute(_targets.insert().values(name=name, test_wanted=False))


def put_back(clinic: Clinic, statuses: list[TargetStatus]) -> None:
    """Store again, as they were, those of these targets that have been removed."""
    with clinic.database.writing() as db:
        stored = set(db.scalars(sa.select(_targets.c.name)))
        for status in statuses:
            if status.name not in stored:
                db.execute(_targets.insert().values(vars(status)))


def listing(clinic: Clinic) -> list[TargetStatus]:
    query = sa.select(*columns_for(TargetStatus, _targets)).order_by(_targets.c.name)
    with clinic.database.reading() as db:
        return [TargetStatus(*row) for row in db.execute(query)]


def ask_for_a_test(clinic: Clinic) -> None:
    """Have the monitor send a test message, since only the monitor has the URLs."""
    with clinic.database.writing() as db:
        db.execute(_targets.update().values(test_wanted=True))
        clinic.log_within(db, "sent a test message")


def wants_a_test(db: Connection, name: str) -> bool:
    return bool(db.scalar(sa.select(_targets.c.test_wanted).filter_by(name=name)))


def note_attempt(
    db: Connection, name: str, at: datetime, failure: str | None, *, was_test: bool
) -> None:
    update = _targets.update().filter_by(name=name).values(tried_at=at, failure=failure)
    db.execute(update.values(test_wanted=False) if was_test else update)
