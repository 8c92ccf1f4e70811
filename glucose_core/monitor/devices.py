"""Each uploader's own secret, which can write to one patient and read nothing."""

import hashlib
import secrets
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError
from glucose_core.importers.wall_clock import zone
from glucose_core.store import imports, tables
from glucose_core.store.clinic import Clinic, patient_row

_devices = tables.devices


@dataclass(frozen=True)
class NewDevice:
    id: int
    secret: str


def add(clinic: Clinic, name: str, timezone: str | None = None) -> NewDevice:
    """The patient may be new. The secret cannot be had again."""
    if timezone is not None:
        zone(timezone)
    secret = secrets.token_hex(16)
    as_sent = hashlib.sha1(secret.encode()).hexdigest()
    with clinic.database.writing() as db:
        patient = imports.ensure_patient(db, name)
        clinic.note_change(db, patient, "added a device")
        facts = {
            "secret_hash": _hash(as_sent),
            "timezone": timezone,
            "revoked": False,
            "sending": False,
            "unchecked": False,
        }
        return NewDevice(clinic.sign(db, _devices, patient_id=patient.id, **facts), secret)


def revoke(clinic: Clinic, name: str, device_id: int) -> None:
    with clinic.changing(name, "revoked a device") as (db, key):
        update = (
            _devices.update()
            .filter_by(id=device_id, patient_id=key)
            .values(revoked=True, sending=False)
        )
        if not db.execute(update).rowcount:
            raise InvalidSettingError(
                f"{name} has no device {device_id}. List their devices to see the numbers."
            )


def listing(clinic: Clinic, name: str) -> list[sa.Row[Any]]:
    with clinic.database.reading() as db:
        return list(
            db.execute(
                _devices.select()
                .filter_by(patient_id=patient_row(db, name).id)
                .order_by(_devices.c.id)
            )
        )


def find(db: sa.Connection, api_secret_header: str) -> sa.Row[Any] | None:
    query = _devices.select().filter_by(secret_hash=_hash(api_secret_header), revoked=False)
    return db.execute(query).first()


def _hash(as_sent: str) -> str:
    """The header is the secret's SHA-1, and so is itself a password. Secrets are random, which
    makes a quick hash enough."""
    return hashlib.sha256(as_sent.strip().lower().encode()).hexdigest()
