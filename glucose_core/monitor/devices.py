"""Adding, finding and describing devices: phones' apps, and connected sites.

A phone's secret can write to one patient, and read back only what it wrote.
"""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import date, datetime

from glucose_core.importers.wall_clock import zone
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device, ListedDevice, listing, revoke
from glucose_core.wording import moment

__all__ = [
    "NewDevice",
    "add",
    "as_sent",
    "find",
    "hashes_of",
    "insert",
    "label",
    "listing",
    "revoke",
    "status",
    "timezone_of",
    "wall_date",
]


@dataclass(frozen=True)
class NewDevice:
    id: int
    secret: str


def add(clinic: Clinic, name: str, timezone: str | None = None) -> NewDevice:
    """Give a patient, who may be new, a device. Its secret cannot be had again."""
    with clinic.database.writing() as db:
        device = insert(clinic, db, live.devices.ensure_owner(db, name), timezone)
        live.devices.log_addition(clinic, db, name, "added a device", device.id)
    return device


def insert(clinic: Clinic, db: Connection, patient_id: int, timezone: str | None) -> NewDevice:
    if timezone is not None:
        zone(timezone)
    secret = secrets.token_hex(16)
    device_id = live.devices.add(clinic, db, patient_id, _hash(as_sent(secret)), timezone)
    return NewDevice(device_id, secret)


def timezone_of(clinic: Clinic, name: str) -> str | None:
    """The patient's time zone, from the latest of their devices or sites that gives one."""
    zones = (device.zone_name for device in listing(clinic, name)[::-1])
    return next(filter(None, zones), None)


def status(device: ListedDevice) -> str:
    """A line that says when a device was last heard from, and its time zone."""
    parts = ["no readings yet"]
    if device.latest_utc:
        parts = [f"latest reading {moment(device.latest_utc)} UTC"]
    if device.read_at:
        parts.append(f"last read {moment(device.read_at)} UTC")
    if timezone := device.zone_name:
        parts.append(f"time zone {timezone}")
    return ", ".join(parts)


def find(db: Connection, credential: str) -> Device | None:
    """The device with this secret, or with a secret whose SHA-1 this is."""
    return live.devices.with_secret(db, hashes_of(credential))


def hashes_of(credential: str) -> list[str]:
    """The hashes that a device may have stored, if this is its secret's SHA-1 or its secret."""
    return [_hash(credential), _hash(as_sent(credential.strip()))]


def label(db: Connection, device: Device) -> str:
    """A device's name in a sentence. A site's address is left out, since it often holds a name."""
    return "the connected site" if live.devices.is_site(db, device.id) else f"device {device.id}"


def wall_date(device: Device, now: datetime) -> date:
    """Today's date on the patient's clock, as far as that is known."""
    if device.latest_utc is None or device.latest_wall is None:
        return now.date()
    return (now + (device.latest_wall - device.latest_utc)).date()


def as_sent(secret: str) -> str:
    """The secret as uploaders send it: its SHA-1, which is therefore a password too."""
    return hashlib.sha1(secret.encode()).hexdigest()


def _hash(sent: str) -> str:
    """The form in which a secret is stored. Secrets are random, so a quick hash is enough."""
    return hashlib.sha256(sent.strip().lower().encode()).hexdigest()
