"""Where a patient's readings come from by themselves: a phone's app, or a connected site.

A phone's secret can write to one patient, and read back only what it wrote.
"""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError
from glucose_core.importers.wall_clock import zone
from glucose_core.store import imports, tables
from glucose_core.store.clinic import Clinic, patient_row
from glucose_core.wording import moment

_devices, _sources = tables.devices, tables.sources


@dataclass(frozen=True)
class NewDevice:
    id: int
    secret: str


def add(clinic: Clinic, name: str, timezone: str | None = None) -> NewDevice:
    """The patient may be new. The secret cannot be had again."""
    with clinic.database.writing() as db:
        patient = imports.ensure_patient(db, name)
        clinic.log_change(db, patient, "added a device")
        return insert(clinic, db, patient.id, timezone)


def insert(clinic: Clinic, db: sa.Connection, patient_id: int, timezone: str | None) -> NewDevice:
    if timezone is not None:
        zone(timezone)
    secret = secrets.token_hex(16)
    facts = dict.fromkeys(("revoked", "sending", "unchecked"), False)
    known_by = {"patient_id": patient_id, "secret_hash": _hash(as_sent(secret))}
    return NewDevice(clinic.add_row(db, _devices, timezone=timezone, **known_by, **facts), secret)


def revoke(clinic: Clinic, name: str, device_id: int) -> None:
    """Its readings stay. A connected site's token is deleted."""
    with clinic.changing(name, "revoked a device") as (db, key):
        if not db.execute(_devices.select().filter_by(id=device_id, patient_id=key)).first():
            raise InvalidSettingError(
                f"{name} has no device {device_id}. List their devices to see the numbers."
            )
        update(db, device_id, revoked=True, sending=False)
        db.execute(_sources.delete().filter_by(device_id=device_id))


def listing(clinic: Clinic, name: str) -> list[sa.Row[Any]]:
    """A connected site has a `url` and a `read_at`."""
    query = sa.select(_devices, _sources.c.url, _sources.c.read_at).outerjoin(_sources)
    with clinic.database.reading() as db:
        own = query.where(_devices.c.patient_id == patient_row(db, name).id)
        return list(db.execute(own.order_by(_devices.c.id)))


def zone_name(device: sa.Row[Any]) -> str | None:
    """The one that a user gave prevails over the one in the uploader's profile."""
    return device.timezone or device.stated_timezone


def timezone_of(clinic: Clinic, name: str) -> str | None:
    """The patient's, if their latest device or site gives one."""
    zones = map(zone_name, listing(clinic, name)[::-1])
    return next(filter(None, zones), None)


def status(device: sa.Row[Any]) -> str:
    """Of a row of `listing`."""
    parts = ["no readings yet"]
    if device.latest_utc:
        parts = [f"latest reading {moment(device.latest_utc)} UTC"]
    if device.read_at:
        parts.append(f"last read {moment(device.read_at)} UTC")
    if timezone := zone_name(device):
        parts.append(f"time zone {timezone}")
    return ", ".join(parts)


def find(db: sa.Connection, credential: str) -> sa.Row[Any] | None:
    """By its secret, or by the secret's SHA-1."""
    hashes = _hash(credential), _hash(as_sent(credential.strip()))
    query = _devices.select().filter_by(revoked=False).where(_devices.c.secret_hash.in_(hashes))
    return db.execute(query).first()


def active(db: sa.Connection, device_id: int) -> sa.Row[Any] | None:
    return db.execute(_devices.select().filter_by(id=device_id, revoked=False)).first()


def update(db: sa.Connection, device_id: int, **values: object) -> sa.Row[Any]:
    change = _devices.update().filter_by(id=device_id).values(values)
    return db.execute(change.returning(_devices)).one()


def label(db: sa.Connection, device: sa.Row[Any]) -> str:
    """How a sentence names it. A site's address is left out, since it often holds a name."""
    return "the connected site" if _is_fetched(db, device) else f"device {device.id}"


def wall_date(device: sa.Row[Any], now: datetime) -> date:
    """Today, as far as is known of the patient's clock."""
    if device.latest_utc is None:
        return now.date()
    return (now + (device.latest_wall - device.latest_utc)).date()


def import_of(db: sa.Connection, device: sa.Row[Any]) -> int | None:
    """All that a device sends is one import, which can be undone like a file."""
    return db.scalar(sa.select(tables.imports.c.id).filter_by(device_id=device.id))


def start_import(clinic: Clinic, db: sa.Connection, device: sa.Row[Any]) -> int:
    title = "Connected site" if _is_fetched(db, device) else f"Device {device.id}"
    facts = {"file_name": title, "readings_added": 0, "events_added": 0}
    return clinic.add_row(
        db, tables.imports, patient_id=device.patient_id, device_id=device.id, **facts
    )


def as_sent(secret: str) -> str:
    """Uploaders send the secret's SHA-1, which is therefore a password too."""
    return hashlib.sha1(secret.encode()).hexdigest()


def _is_fetched(db: sa.Connection, device: sa.Row[Any]) -> bool:
    return db.execute(_sources.select().filter_by(device_id=device.id)).first() is not None


def _hash(sent: str) -> str:
    """Secrets are random, which makes a quick hash enough."""
    return hashlib.sha256(sent.strip().lower().encode()).hexdigest()
