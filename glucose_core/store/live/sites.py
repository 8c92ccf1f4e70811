"""Connected sites: where each is, its sealed token, and how far it has been read."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypedDict, Unpack

import sqlalchemy as sa

from glucose_core.record.readings import Readings
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, find_patient, patient_row
from glucose_core.store.database import Connection
from glucose_core.store.live import devices
from glucose_core.store.live.columns import columns_for
from glucose_core.store.live.heartbeat import CLOCKS_MAY_DIFFER_BY
from glucose_core.store.patient import readings_by_import

LONGEST_PAUSE = timedelta(minutes=30)
NEVER = datetime(9999, 1, 1)
"""The `retry_at` of a site that is stopped for good."""

_sources, _patients = tables.sources, tables.patients


@dataclass(frozen=True)
class StoredSite:
    """A site that is fetched from. `tables.sources` explains its fields."""

    device_id: int
    kind: str
    url: str
    sealed_token: str = field(repr=False)
    public_only: bool
    history_from: datetime
    unread_from: datetime | None
    read_at: datetime
    retry_at: datetime
    history_due: datetime
    failures: int
    rights_unknown: bool | None
    """Whether the token may be able to write. None until a check, for an earlier release's site."""


@dataclass(frozen=True)
class PatientSite(StoredSite):
    patient_id: int
    patient: str


class _Changes(TypedDict, total=False):
    unread_from: datetime | None
    read_at: datetime
    retry_at: datetime
    history_due: datetime
    failures: int
    rights_unknown: bool


_COLUMNS = columns_for(StoredSite, _sources)
# Sites that work come first, and then those that have waited longest.
_IN_TURN = (
    sa.select(*_COLUMNS, *_patients.c["id", "name"])
    .select_from(_sources.join(tables.devices).join(_patients))
    .order_by(_sources.c.failures, _sources.c.read_at)
)


def save(db: Connection, site: StoredSite) -> None:
    """Store a site, in place of any that its device had."""
    db.execute(_sources.delete().filter_by(device_id=site.device_id))
    db.execute(_sources.insert().values(vars(site)))


def update(db: Connection, device_id: int, **changes: Unpack[_Changes]) -> None:
    db.execute(_sources.update().filter_by(device_id=device_id).values(dict(changes)))


def of_device(db: Connection, device_id: int) -> StoredSite | None:
    row = db.execute(sa.select(*_COLUMNS).filter_by(device_id=device_id)).first()
    return StoredSite(*row) if row else None


def at_address(db: Connection, url: str) -> list[PatientSite]:
    """Every patient's connection to this address."""
    return [PatientSite(*row) for row in db.execute(_IN_TURN.where(_sources.c.url == url))]


def listing(clinic: Clinic, name: str | None = None) -> list[PatientSite]:
    """One patient's sites, or everyone's."""
    with clinic.database.reading() as db:
        own = [] if name is None else [_patients.c.id == patient_row(db, name).id]
        return [PatientSite(*row) for row in db.execute(_IN_TURN.where(*own))]


def due_for_recent(
    clinic: Clinic, read_before: datetime, busy: Collection[int], limit: int
) -> list[PatientSite]:
    """The sites last read before then, unless they are pausing after a failure.

    A time that a fast clock stored holds up no site.
    """
    now, site = clinic.now(), _sources.c
    ahead = now + CLOCKS_MAY_DIFFER_BY
    is_stale = (site.read_at < read_before) | (site.read_at > ahead)
    pauses_too_long = (site.retry_at > ahead + LONGEST_PAUSE) & (site.retry_at < NEVER)
    may_be_tried = (site.failures == 0) | (site.retry_at <= now) | pauses_too_long
    return _due(clinic, is_stale & may_be_tried, busy, limit)


def due_for_history(
    clinic: Clinic, longest_wait: timedelta, busy: Collection[int], limit: int
) -> list[PatientSite]:
    """The working sites whose older days should be read again."""
    now, due_at = clinic.now(), _sources.c.history_due
    waits_too_long = due_at > now + longest_wait + CLOCKS_MAY_DIFFER_BY
    is_due = ((due_at <= now) | waits_too_long) & (_sources.c.failures == 0)
    return _due(clinic, is_due, busy, limit)


def readings_to_compare(
    db: Connection, name: str, runs: list[tuple[int, int]], except_from_url: str | None
) -> list[Readings]:
    """What each of a patient's imports holds on these runs of days. Nothing for a new patient."""
    if (patient := find_patient(db, name)) is None:
        return []
    passed_over = {
        devices.import_of(db, site.device_id)
        for site in (at_address(db, except_from_url) if except_from_url else [])
    }
    parts = readings_by_import(db, patient.id, runs)
    return [readings for import_id, readings in parts.items() if import_id not in passed_over]


def _due(
    clinic: Clinic, is_due: sa.ColumnElement[bool], busy: Collection[int], limit: int
) -> list[PatientSite]:
    query = _IN_TURN.where(is_due, _sources.c.device_id.not_in(busy)).limit(limit)
    with clinic.database.reading() as db:
        return [PatientSite(*row) for row in db.execute(query)]
