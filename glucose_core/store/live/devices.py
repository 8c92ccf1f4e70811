"""Phones and connected sites, and the one import that holds all that each has sent."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TypedDict, Unpack

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError
from glucose_core.importers.zone_history import ZoneHistory
from glucose_core.store import imports, tables
from glucose_core.store.clinic import Clinic, note_changed, patient_row
from glucose_core.store.database import Connection
from glucose_core.store.live.columns import columns_for

_devices, _sources, _imports = tables.devices, tables.sources, tables.imports


@dataclass(frozen=True)
class Device:
    """A phone or a connected site. `tables.devices` explains its fields."""

    id: int
    patient_id: int
    timezone: str | None
    stated_timezone: str | None
    revoked: bool
    unchecked: bool
    latest_utc: datetime | None
    latest_wall: datetime | None
    problem: str | None
    problem_topic: str | None
    problem_since: datetime | None
    problem_count: int | None
    left_out: str | None
    stated_zones: list[list[str]] | None
    mend_before_ms: int | None

    @property
    def stated_history(self) -> ZoneHistory | None:
        """The zones that its profiles have stated."""
        stays = self.stated_zones or []
        return ZoneHistory.of(
            (datetime.fromisoformat(at) if at else None, name) for at, name in stays
        )

    @property
    def zones(self) -> ZoneHistory | None:
        """The zones that place what it sends. One that a user gave holds throughout."""
        if self.stated_zones and not self.timezone:
            return self.stated_history
        return ZoneHistory.always(self.zone_name) if self.zone_name else None

    @property
    def zone_name(self) -> str | None:
        """Its time zone. The one that a user gave prevails over the uploader's own."""
        return self.timezone or self.stated_timezone


@dataclass(frozen=True)
class ListedDevice(Device):
    """A device as a patient's Record lists it. Only a connected site has these two fields."""

    url: str | None
    read_at: datetime | None


@dataclass(frozen=True)
class Unchecked:
    """A device with a fresh reading that the model has not seen."""

    device_id: int
    latest_utc: datetime
    latest_wall: datetime
    patient_id: int
    patient: str
    decisions: int


@dataclass(frozen=True)
class Sender:
    """Enough of a device to tell whose readings it sends, without the database."""

    device_id: int
    secret_hash: str = field(repr=False)
    problem_topic: str | None
    patient: str


class _Changes(TypedDict, total=False):
    timezone: str
    mend_before_ms: int | None
    sending: bool
    unchecked: bool
    latest_utc: datetime
    latest_wall: datetime
    left_out: str | None


_COLUMNS = columns_for(Device, _devices)
_ACTIVE = sa.select(*_COLUMNS).filter_by(revoked=False)


def add(
    clinic: Clinic, db: Connection, patient_id: int, secret_hash: str, timezone: str | None
) -> int:
    flags = dict.fromkeys(("revoked", "sending", "unchecked"), False)
    return clinic.add_row(
        db, _devices, patient_id=patient_id, secret_hash=secret_hash, timezone=timezone, **flags
    )


def ensure_owner(db: Connection, name: str) -> int:
    """The key of the patient who is getting a device, and who may be new."""
    return imports.ensure_patient(db, name).id


def log_addition(clinic: Clinic, db: Connection, name: str, action: str, device_id: int) -> None:
    clinic.log_change(db, patient_row(db, name), action, f"device {device_id}")


def revoke(clinic: Clinic, name: str, device_id: int) -> None:
    """Stop a device. Its readings stay, and a connected site's token is deleted."""
    with clinic.changing(name, "revoked a device", f"device {device_id}") as (db, key):
        own = _devices.update().filter_by(id=device_id, patient_id=key)
        if not db.execute(own.values(revoked=True, sending=False)).rowcount:
            raise InvalidSettingError(
                f"{name} has no device {device_id}. List their devices to see the numbers."
            )
        db.execute(_sources.delete().filter_by(device_id=device_id))


def listing(clinic: Clinic, name: str) -> list[ListedDevice]:
    """A patient's devices, revoked ones included, oldest first."""
    query = sa.select(*_COLUMNS).add_columns(*_sources.c["url", "read_at"]).outerjoin(_sources)
    with clinic.database.reading() as db:
        own = query.where(_devices.c.patient_id == patient_row(db, name).id)
        return [ListedDevice(*row) for row in db.execute(own.order_by(_devices.c.id))]


def senders(clinic: Clinic) -> list[Sender]:
    """Every device and connected site that is not revoked."""
    own = _devices.c
    query = sa.select(own.id, own.secret_hash, own.problem_topic, tables.patients.c.name)
    with clinic.database.reading() as db:
        rows = db.execute(query.join(tables.patients).where(~own.revoked))
        return [Sender(*row) for row in rows]


def with_secret(db: Connection, secret_hashes: list[str]) -> Device | None:
    """The device that has one of these hashes, unless it is revoked."""
    row = db.execute(_ACTIVE.where(_devices.c.secret_hash.in_(secret_hashes))).first()
    return Device(*row) if row else None


def active(db: Connection, device_id: int) -> Device | None:
    row = db.execute(_ACTIVE.where(_devices.c.id == device_id)).first()
    return Device(*row) if row else None


def is_site(db: Connection, device_id: int) -> bool:
    return db.scalar(sa.select(_sources.c.device_id).filter_by(device_id=device_id)) is not None


def update(db: Connection, device_id: int, **changes: Unpack[_Changes]) -> Device:
    """Change a device, and return it as it then is."""
    return _update(db, device_id, dict(changes))


def set_zones(db: Connection, device_id: int, zones: ZoneHistory) -> Device:
    """Store the zones that its profiles state, and return the device as it then is."""
    stays = [[since.isoformat() if since else "", name] for since, name in zones.stays]
    return _update(db, device_id, {"stated_zones": stays, "stated_timezone": zones.latest})


def set_problem(
    db: Connection,
    device: Device,
    *,
    topic: str | None,
    words: str | None = None,
    since: datetime | None = None,
    count: int | None = None,
) -> Device:
    """Store what keeps its readings from arriving. No `topic` means that nothing does."""
    # New words for the same problem come with every upload, and are not worth a new review.
    if (topic, bool(words)) != (device.problem_topic, bool(device.problem)):
        note_changed(db, device.patient_id)
    state = {"problem_topic": topic, "problem_since": since, "problem_count": count}
    return _update(db, device.id, {"problem": words, **state})


def silent_since(db: Connection, utc: datetime) -> list[Device]:
    """The devices that stopped sending before then, or were added before then and never began."""
    known = _devices.c
    stopped = known.sending & (known.latest_utc < utc)
    never_began = known.latest_utc.is_(None) & known.problem_topic.is_(None) & (known.at < utc)
    return [Device(*row) for row in db.execute(_ACTIVE.where(stopped | never_began))]


def ahead_of(db: Connection, utc: datetime) -> list[Device]:
    """The devices whose latest reading is dated after then."""
    return [Device(*row) for row in db.execute(_ACTIVE.where(_devices.c.latest_utc > utc))]


def longest_unchecked(db: Connection) -> Unchecked | None:
    own = _devices.c["id", "latest_utc", "latest_wall", "patient_id"]
    query = sa.select(*own, *tables.patients.c["name", "decisions"]).join(tables.patients)
    waiting = query.where(_devices.c.unchecked).order_by(_devices.c.latest_utc)
    row = db.execute(waiting.limit(1)).first()
    return Unchecked(*row) if row else None


def unchecked(db: Connection) -> int:
    """How many devices are waiting for the model to see their latest reading."""
    return db.execute(sa.select(sa.func.count()).where(_devices.c.unchecked)).scalar_one()


def finish_check(db: Connection, checked: Unchecked) -> bool:
    """Note that the model has seen that reading. A newer one still waits for its own check.

    False if the device was moved, or its readings were undone, while the model looked.
    """
    has_newer = _devices.c.latest_utc != checked.latest_utc
    same = _devices.update().filter_by(
        id=checked.device_id, patient_id=checked.patient_id, unchecked=True
    )
    return bool(db.execute(same.values(unchecked=has_newer)).rowcount)


def import_of(db: Connection, device_id: int) -> int | None:
    """The id of the import that holds all that a device has sent, and can be undone like a file."""
    return db.scalar(sa.select(_imports.c.id).filter_by(device_id=device_id))


def start_import(clinic: Clinic, db: Connection, device: Device) -> int:
    title = "Connected site" if is_site(db, device.id) else f"Device {device.id}"
    facts = {"file_name": title, "readings_added": 0, "events_added": 0}
    return clinic.add_row(db, _imports, patient_id=device.patient_id, device_id=device.id, **facts)


def add_to_totals(
    db: Connection, import_id: int, readings: int, events: int, sensor: str = ""
) -> None:
    """Count more readings and events in an import, or fewer where a number is negative.

    A `sensor` takes the place of the one that was named before.
    """
    totals = {
        "sensor": sensor or _imports.c.sensor,
        "readings_added": _imports.c.readings_added + readings,
        "events_added": _imports.c.events_added + events,
    }
    db.execute(_imports.update().filter_by(id=import_id).values(totals))


def _update(db: Connection, device_id: int, values: dict[str, object]) -> Device:
    change = _devices.update().filter_by(id=device_id).values(values)
    return Device(*db.execute(change.returning(*_COLUMNS)).one())
