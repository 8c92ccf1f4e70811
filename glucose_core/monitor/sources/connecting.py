"""Connecting a patient to their site."""

import asyncio
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import httpx
import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError, OtherPatientError, SourceError
from glucose_core.importers.wall_clock import zone
from glucose_core.monitor import devices, trouble
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.intake.readings import Sent
from glucose_core.monitor.intake.receiving import Changes, apply_timezone
from glucose_core.monitor.sources import fetching, spans, tokens
from glucose_core.monitor.sources.progress import Progress
from glucose_core.monitor.sources.source import KINDS, NIGHTSCOUT
from glucose_core.monitor.sources.syncing import read_in_time
from glucose_core.monitor.upload import Upload, left_out_text
from glucose_core.record import merging
from glucose_core.store import imports, tables
from glucose_core.store.clinic import Clinic, day_runs, find_patient, valid_id
from glucose_core.store.patient import readings_by_import

_devices, _sources = tables.devices, tables.sources


@dataclass(frozen=True)
class Site:
    url: httpx.URL
    token: str = field(repr=False)
    public_only: bool = False
    timezone: str | None = None
    """The patient's. It prevails over the site's own."""
    kind: str = NIGHTSCOUT


@dataclass(frozen=True)
class Connected:
    device_id: int
    changes: Changes
    warnings: list[str]


def connect(
    clinic: Clinic,
    name: str,
    site: Site,
    days: int = spans.FIRST_DAYS,
    *,
    despite_doubt: bool = False,
    progress: Callable[[float], object] = lambda _: None,
) -> Connected:
    """The patient may be new. Nothing is stored unless every day could be fetched.

    Connecting the same address again replaces its token.
    """
    name, now = valid_id(name), clinic.now()
    if not site.token or not site.token.isprintable():
        raise InvalidSettingError("A token is needed. Ask the patient for a read-only one.")
    if site.timezone is not None:
        zone(site.timezone)
    sealed, start = tokens.seal(site.token), now - timedelta(days=days)
    warnings, uploads = asyncio.run(_fetch(site, start, now, progress))
    timezone = site.timezone or uploads[0].timezone
    readings = [reading for upload in uploads for reading in upload.readings]
    sent = Sent.of(readings, Clock(zone(timezone) if timezone else None))
    if not despite_doubt:
        _require_the_same_person(clinic, name, site, sent)

    with clinic.database.writing() as db:
        warnings += _other_patients(db, name, site)
        device = _register(clinic, db, name, site, sealed, start, now)
    changes: Changes = Counter()
    stored = Progress(clinic, device.id)
    for upload in uploads:
        changes.update(stored.store_older(upload))
    # A gap from before `start` is left to the next sync.
    stored.finish_history(start)
    return Connected(device.id, changes, warnings + _about_the_data(sent, uploads, device.timezone))


def disconnect(clinic: Clinic, name: str) -> None:
    """What was fetched stays."""
    connected = [device.id for device in devices.listing(clinic, name) if device.url]
    if not connected:
        raise InvalidSettingError(f"{name} is not connected to a site.")
    for device_id in connected:
        devices.revoke(clinic, name, device_id)


async def _fetch(
    site: Site, start: datetime, now: datetime, progress: Callable[[float], object]
) -> tuple[list[str], list[Upload]]:
    wanted, uploads = [spans.recent(now), *spans.history(start, now)], []
    try:
        async with fetching.opened(site.url, public_only=site.public_only) as fetcher:
            source = KINDS[site.kind](fetcher, site.token)
            warnings = await source.check()
            for span in wanted:
                uploads.append(await read_in_time(source, span, now))
                if problem := uploads[-1].events_problem:
                    raise SourceError(problem)
                progress(len(uploads) / len(wanted))
    except SourceError as error:
        raise SourceError(f"{error} Nothing was connected.") from None
    return warnings, uploads


def _require_the_same_person(clinic: Clinic, name: str, site: Site, sent: Sent) -> None:
    incoming = sent.on_the_wall_clock
    with clinic.database.reading() as db:
        if (patient := find_patient(db, name)) is None:
            return
        parts = readings_by_import(db, patient.id, day_runs(incoming.dates.tolist()))
        # What came from this site is about to be put in the zone that is now given.
        if site.timezone and (earlier := _connected_before(db, patient.id, site)):
            own = sa.select(tables.imports.c.id).filter_by(device_id=earlier.device_id)
            parts.pop(db.scalar(own) or 0, None)
    known = merging.merge(list(parts.values()))
    if apart := merging.disagreement(known, incoming):
        raise OtherPatientError(
            f"At the same times, the site's readings differ from {name}'s stored ones by "
            f"{apart:.0%}. It may be someone else's, or in another time zone. Nothing was "
            "connected."
        )


def _connected_before(db: sa.Connection, patient_id: int, site: Site) -> sa.Row[Any] | None:
    own = _sources.select().join(_devices).where(_devices.c.patient_id == patient_id)
    return db.execute(own.where(_sources.c.url == str(site.url))).first()


def _other_patients(db: sa.Connection, name: str, site: Site) -> list[str]:
    same_site = _sources.join(_devices).join(tables.patients)
    query = sa.select(tables.patients.c.name).select_from(same_site)
    own = find_patient(db, name)
    others = query.where(
        _sources.c.url == str(site.url), tables.patients.c.id != (own.id if own else 0)
    )
    return [f"This site is also connected to '{other}'." for other in db.scalars(others.limit(1))]


def _register(
    clinic: Clinic,
    db: sa.Connection,
    name: str,
    site: Site,
    sealed: str,
    start: datetime,
    now: datetime,
) -> sa.Row[Any]:
    patient = imports.ensure_patient(db, name)
    clinic.log_change(db, patient, "connected a site")
    earlier = _connected_before(db, patient.id, site)
    device_id = earlier.device_id if earlier else devices.insert(clinic, db, patient.id, None).id
    db.execute(_sources.delete().filter_by(device_id=device_id))
    history_from = unread_from = start
    if earlier:
        history_from = min(start, earlier.history_from)
        unread_from = min(start, earlier.unread_from or start, earlier.read_at)
    db.execute(
        _sources.insert().values(
            device_id=device_id,
            kind=site.kind,
            url=str(site.url),
            sealed_token=sealed,
            public_only=site.public_only,
            history_from=history_from,
            # Until the history is stored, so that a sync finishes it after a kill.
            unread_from=unread_from,
            history_due=now,
            read_at=now,
            retry_at=now,
            failures=0,
        )
    )
    device = trouble.clear(db, devices.update(db, device_id, left_out=None), *trouble.Topic)
    if site.timezone:
        device = apply_timezone(db, devices.update(db, device_id, timezone=site.timezone))
    return device


def _about_the_data(sent: Sent, uploads: list[Upload], chosen_timezone: str | None) -> list[str]:
    warnings = []
    if not len(sent):
        warnings.append("The site has no readings from these days.")
    if not chosen_timezone and not sent.offset_is_stated.all():
        remedy = "Connect it again with the patient's time zone."
        if not (stated := uploads[0].timezone):
            warnings.append(f"The site gives no time zone, so this server's was assumed. {remedy}")
        elif stated.lower().startswith("etc/"):
            warnings.append(
                f"The site gives only a fixed offset ({stated}), so days before a clock change may "
                f"be an hour off. {remedy}"
            )
    if left_out := [each for upload in uploads for each in upload.left_out]:
        warnings.append(left_out_text(left_out))
    return warnings
