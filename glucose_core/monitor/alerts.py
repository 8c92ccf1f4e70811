"""Alerts and their outbox, as they are stored."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor import rules
from glucose_core.monitor.rules import Condition
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date, day_number, patient_row, raise_revision

HEARTBEAT = timedelta(seconds=5)
_alerts, _outbox = tables.alerts, tables.deliveries


@dataclass(frozen=True)
class Alert:
    id: int
    patient: str
    kind: AlertKind
    words: dict[str, str]
    """By unit."""
    day: date
    raised_at: datetime
    acknowledged: tuple[str, datetime] | None
    deliveries: list[sa.Row[Any]]


def record(
    clinic: Clinic,
    db: sa.Connection,
    patient_id: int,
    condition: Condition,
    day: date,
    targets: list[str],
) -> None:
    """Raise an alert, unless an earlier one covers the same event. Times are UTC."""
    held = tables.conditions
    if condition.kind is not AlertKind.SILENT:
        rows = db.execute(held.select().filter_by(patient_id=patient_id))
        last_held = {AlertKind(row.kind): row.until for row in rows}
        key = {"patient_id": patient_id, "kind": condition.kind.value}
        db.execute(held.delete().filter_by(**key))
        db.execute(
            held.insert().values(
                **key, until=max(condition.until, last_held.get(condition.kind, condition.until))
            )
        )
        if rules.continues(condition, last_held):
            return
    facts = {"kind": condition.kind.value, "words": condition.words, "day": day_number(day)}
    alert_id = clinic.sign(db, _alerts, patient_id=patient_id, **facts)
    raise_revision(db, patient_id)
    for target in targets:
        db.execute(
            _outbox.insert().values(
                alert_id=alert_id, target=target, attempts=0, next_try=clinic.now()
            )
        )


def listing(clinic: Clinic, *, acknowledged: bool, limit: int) -> list[Alert]:
    """Open alerts come most serious first, and acknowledged ones latest first."""
    seriousness = sa.case({kind.value: n for n, kind in enumerate(AlertKind)}, value=_alerts.c.kind)
    query = (
        sa.select(_alerts, tables.patients.c.name)
        .join(tables.patients)
        .where(_alerts.c.acknowledged_at.is_not(None) == acknowledged)
        .order_by(*([] if acknowledged else [seriousness]), _alerts.c.id.desc())
        .limit(limit)
    )
    deliveries = defaultdict(list)
    with clinic.database.reading() as db:
        rows = db.execute(query).all()
        for each in db.execute(
            _outbox.select().where(_outbox.c.alert_id.in_([row.id for row in rows]))
        ):
            deliveries[each.alert_id].append(each)
    return [
        Alert(
            row.id,
            row.name,
            AlertKind(row.kind),
            row.words,
            day_date(row.day),
            row.at,
            (row.acknowledged_by, row.acknowledged_at) if acknowledged else None,
            deliveries[row.id],
        )
        for row in rows
    ]


def acknowledge(clinic: Clinic, alert: Alert) -> None:
    """The first to do so is the one on record."""
    with clinic.database.writing() as db:
        update = _alerts.update().filter_by(id=alert.id, acknowledged_at=None)
        if db.execute(
            update.values(acknowledged_by=clinic.user, acknowledged_at=clinic.now())
        ).rowcount:
            clinic.note_change(db, patient_row(db, alert.patient), "acknowledged an alert")


def beat(clinic: Clinic, targets: int) -> None:
    with clinic.database.writing() as db:
        db.execute(tables.heartbeat.delete())
        db.execute(tables.heartbeat.insert().values(at=clinic.now(), targets=targets))


def last_beat(clinic: Clinic) -> sa.Row[Any] | None:
    with clinic.database.reading() as db:
        return db.execute(tables.heartbeat.select()).first()
