"""Alerts and their outbox, as they are stored."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor import rules
from glucose_core.monitor.rules import Condition
from glucose_core.record.units import Unit
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date, day_number, note_changed, patient_row

NO_TARGET_YET = ""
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
    clinic: Clinic, db: sa.Connection, patient_id: int, condition: Condition, day: date
) -> None:
    """Raise an alert about glucose, unless an earlier one covers the same event."""
    held = tables.conditions
    rows = db.execute(held.select().filter_by(patient_id=patient_id))
    last_held = {AlertKind(row.kind): row.until for row in rows}
    key = {"patient_id": patient_id, "kind": condition.kind.value}
    until = max(condition.until, last_held.get(condition.kind, condition.until))
    db.execute(held.delete().filter_by(**key))
    db.execute(held.insert().values(**key, until=until))
    if not rules.continues(condition, last_held):
        add(clinic, db, patient_id, condition.kind, condition.words, day)


def add(
    clinic: Clinic,
    db: sa.Connection,
    patient_id: int,
    kind: AlertKind,
    words: dict[Unit, str],
    day: date,
) -> None:
    """Any process may raise one. The monitor then finds it in the outbox."""
    facts = {"kind": kind.value, "words": words, "day": day_number(day)}
    alert_id = clinic.add_row(db, _alerts, patient_id=patient_id, **facts)
    note_changed(db, patient_id)
    waiting = {"target": NO_TARGET_YET, "attempts": 0, "next_try": clinic.now()}
    db.execute(_outbox.insert().values(alert_id=alert_id, **waiting))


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
            clinic.log_change(db, patient_row(db, alert.patient), "acknowledged an alert")
            db.execute(_outbox.update().filter_by(alert_id=alert.id).values(next_try=None))
