"""Which alerts wait for which target, and what the dashboard can know and ask of the targets."""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.monitor.alerts import NO_TARGET_YET
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic

HEARTBEAT = timedelta(seconds=5)
_MISSED_BEATS = 4
# Setting up a first target must not send every alert that was ever left open.
_NEWS_FOR = timedelta(days=1)
_alerts, _outbox, _targets = tables.alerts, tables.deliveries, tables.alert_targets


def route(clinic: Clinic, names: list[str]) -> None:
    """Give these targets the new alerts, and those that wait for a target that is now gone."""
    if not names:
        return
    astray = (
        sa.select(_outbox, _alerts.c.at)
        .join(_alerts)
        .where(_outbox.c.next_try.is_not(None), _outbox.c.target.not_in(names))
    )
    with clinic.database.reading() as db:
        if not db.execute(astray.limit(1)).first():
            return
    now = clinic.now()
    with clinic.database.writing() as db:
        for row in db.execute(astray).all():
            own = _outbox.c.alert_id == row.alert_id
            missing = set(names).difference(db.scalars(sa.select(_outbox.c.target).where(own)))
            if row.target == NO_TARGET_YET and now - row.at > _NEWS_FOR:
                missing = set()
            # One that had been delivered waits only for its next reminder.
            state = {
                "times_sent": row.times_sent,
                "next_try": row.next_try if row.times_sent else now,
            }
            for name in sorted(missing):
                new = {"alert_id": row.alert_id, "target": name, "attempts": 0}
                db.execute(_outbox.insert().values(new | state))
            db.execute(_outbox.delete().filter_by(id=row.id))


def announce(clinic: Clinic, names: list[str]) -> None:
    """These are now the monitor's targets."""
    with clinic.database.writing() as db:
        db.execute(_targets.delete().where(_targets.c.name.not_in(names)))
        for name in set(names).difference(db.scalars(sa.select(_targets.c.name))):
            db.execute(_targets.insert().values(name=name, test_wanted=False))


def targets(clinic: Clinic) -> list[sa.Row[Any]]:
    with clinic.database.reading() as db:
        return list(db.execute(_targets.select().order_by(_targets.c.name)))


def ask_for_a_test(clinic: Clinic) -> None:
    """The monitor sends it, since only the monitor has the URLs."""
    with clinic.database.writing() as db:
        db.execute(_targets.update().values(test_wanted=True))
        clinic.add_row(db, tables.access_log, action="sent a test message")


def beat(clinic: Clinic) -> None:
    with clinic.database.writing() as db:
        db.execute(tables.heartbeat.delete())
        db.execute(tables.heartbeat.insert().values(at=clinic.now()))


def last_beat(clinic: Clinic) -> datetime | None:
    with clinic.database.reading() as db:
        return db.scalar(tables.heartbeat.select())


def monitor_is_running(clinic: Clinic) -> bool:
    latest = last_beat(clinic)
    return latest is not None and clinic.now() - latest <= _MISSED_BEATS * HEARTBEAT
