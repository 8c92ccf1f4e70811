"""The alerts that have been raised."""

from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.record.units import Unit
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date, day_number, note_changed
from glucose_core.store.database import Connection
from glucose_core.store.live import outbox
from glucose_core.store.live.outbox import Delivery

READINGS_REMOVED = "removed"
"""The stored value of `alerts.lapsed` where an alert closed because its readings were undone."""
_alerts, _patients = tables.alerts, tables.patients


@dataclass(frozen=True)
class Alert:
    id: int
    patient: str
    device_id: int | None
    kind: AlertKind
    words: dict[str, str]
    """The alert's sentence, by unit."""
    day: date
    raised_at: datetime
    acknowledged: tuple[str, datetime] | None
    """Who closed it, and when."""
    readings_removed: bool
    """Whether it closed because its readings were undone, and not because someone saw it."""
    deliveries: list[Delivery]


def add(
    clinic: Clinic,
    db: Connection,
    patient_id: int,
    device_id: int | None,
    kind: AlertKind,
    words: dict[Unit, str],
    day: date,
) -> None:
    """Raise an alert. Any process may, and the monitor then finds it in the outbox."""
    facts = {"kind": kind.value, "words": words, "day": day_number(day)}
    alert_id = clinic.add_row(db, _alerts, patient_id=patient_id, device_id=device_id, **facts)
    outbox.add(db, alert_id, outbox.NO_TARGET_YET, next_try=clinic.now())
    note_changed(db, patient_id)


def is_open(db: Connection, patient_id: int, kind: AlertKind, words: dict[Unit, str]) -> bool:
    """Whether the patient has an open alert in just these words."""
    query = sa.select(_alerts.c.words).filter_by(
        patient_id=patient_id, kind=kind.value, acknowledged_at=None
    )
    return words in db.scalars(query).all()


def was_raised_between(
    db: Connection, patient_id: int, kind: AlertKind, after_utc: datetime, until_utc: datetime
) -> bool:
    """Whether the patient had such an alert in that span, from readings that are still stored."""
    query = sa.select(_alerts.c.id).filter_by(patient_id=patient_id, kind=kind.value, lapsed=None)
    in_span = query.where(_alerts.c.at > after_utc, _alerts.c.at <= until_utc)
    return db.scalar(in_span.limit(1)) is not None


def listing(clinic: Clinic, *, acknowledged: bool, limit: int) -> list[Alert]:
    """The open alerts, most serious first, or the closed ones, latest first."""
    seriousness = sa.case({kind.value: n for n, kind in enumerate(AlertKind)}, value=_alerts.c.kind)
    query = (
        sa.select(_alerts, _patients.c.name)
        .join(_patients)
        .where(_alerts.c.acknowledged_at.is_not(None) == acknowledged)
        .order_by(*([] if acknowledged else [seriousness]), _alerts.c.id.desc())
        .limit(limit)
    )
    with clinic.database.reading() as db:
        rows = db.execute(query).all()
        deliveries = outbox.of_alerts(db, [row.id for row in rows])
    return [
        Alert(
            row.id,
            row.name,
            row.device_id,
            AlertKind(row.kind),
            row.words,
            day_date(row.day),
            row.at,
            (row.acknowledged_by, row.acknowledged_at) if acknowledged else None,
            row.lapsed == READINGS_REMOVED,
            [each for each in deliveries if each.alert_id == row.id],
        )
        for row in rows
    ]


def acknowledge(clinic: Clinic, alert: Alert) -> None:
    """Close an alert. The first person to do so is the one on record."""
    # Its patient is looked up afresh, since it may have moved since it was listed.
    owner = _patients.select().join(_alerts).where(_alerts.c.id == alert.id)
    with clinic.database.writing() as db:
        if close(clinic, db, [alert.id]):
            which = f"alert {alert.id}, raised {alert.raised_at:%Y-%m-%d %H:%M} UTC"
            clinic.log_change(db, db.execute(owner).one(), "acknowledged an alert", which)


def close(clinic: Clinic, db: Connection, alert_ids: list[int], lapsed: str | None = None) -> int:
    """Close those of these alerts that are open, stop their messages, and count them."""
    still_open = _alerts.update().filter_by(acknowledged_at=None).where(_alerts.c.id.in_(alert_ids))
    closed = {"acknowledged_by": clinic.user, "acknowledged_at": clinic.now(), "lapsed": lapsed}
    outbox.stop(db, alert_ids)
    return db.execute(still_open.values(closed)).rowcount
