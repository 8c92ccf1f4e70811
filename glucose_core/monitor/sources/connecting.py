"""Connecting a patient to their site."""

import asyncio
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import httpx

from glucose_core.errors import InvalidSettingError, OtherPatientError, SourceError
from glucose_core.importers.nightscout import history
from glucose_core.importers.wall_clock import zone
from glucose_core.importers.zone_history import ZoneHistory
from glucose_core.monitor import devices, trouble
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.intake.readings import Sent
from glucose_core.monitor.intake.receiving import Changes, apply_timezone
from glucose_core.monitor.sources import fetching, spans, tokens
from glucose_core.monitor.sources.progress import Progress
from glucose_core.monitor.sources.rights import Rights
from glucose_core.monitor.sources.source import KINDS, NIGHTSCOUT
from glucose_core.monitor.sources.syncing import read_in_time
from glucose_core.monitor.upload import Upload, left_out_text
from glucose_core.record import merging
from glucose_core.store import live
from glucose_core.store.clinic import Clinic, day_runs, valid_id
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device
from glucose_core.store.live.sites import StoredSite
from glucose_core.wording import short_date


@dataclass(frozen=True)
class Site:
    url: httpx.URL
    token: str = field(repr=False)
    public_only: bool = False
    timezone: str | None = None
    """The patient's time zone, which prevails over the site's own."""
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
    """Connect a patient to a site, and store its last `days` days.

    The patient may be new. Nothing is stored unless every day could be fetched.

    Connecting the same address again replaces its token, and resumes a site that was stopped.
    """
    name, now = valid_id(name), clinic.now()
    if not site.token or not site.token.isprintable():
        raise InvalidSettingError("A token is needed. Ask the patient for a read-only one.")
    if site.timezone is not None:
        zone(site.timezone)
    sealed, start = tokens.seal(site.token), now - timedelta(days=days)
    rights, uploads = asyncio.run(_fetch(site, start, now, progress))
    warnings = rights.warnings
    stated = history.zones(profile for upload in uploads for profile in upload.profiles.values())
    zones = ZoneHistory.always(site.timezone) if site.timezone else stated
    readings = [reading for upload in uploads for reading in upload.readings]
    sent = Sent.of(readings, Clock(zones))
    if not despite_doubt:
        is_moved = bool(site.timezone or (stated and len(stated.stays) > 1))
        _require_the_same_person(clinic, name, sent, str(site.url) if is_moved else None)

    with clinic.database.writing() as db:
        key = live.devices.ensure_owner(db, name)
        same_address = live.sites.at_address(db, str(site.url))
        earlier = next((each for each in same_address if each.patient_id == key), None)
        if others := [each.patient for each in same_address if each.patient_id != key]:
            warnings.append(f"This site is also connected to '{others[0]}'.")
        device_id = earlier.device_id if earlier else devices.insert(clinic, db, key, None).id
        device = _register(db, device_id, site, sealed, rights, earlier, start, now)
        live.devices.log_addition(clinic, db, name, "connected a site", device_id)
    changes: Changes = Counter()
    stored = Progress(clinic, device.id)
    for upload in uploads:
        changes.update(stored.store_older(upload))
    # A gap from before `start` is left to the next sync.
    stored.finish_history(start)
    warnings += _about_the_data(sent, uploads, stated, device.timezone)
    return Connected(device.id, changes, warnings)


def disconnect(clinic: Clinic, name: str) -> None:
    """Stop fetching a patient's sites, and delete their tokens. What was fetched stays."""
    connected = [device.id for device in devices.listing(clinic, name) if device.url]
    if not connected:
        raise InvalidSettingError(f"{name} is not connected to a site.")
    for device_id in connected:
        devices.revoke(clinic, name, device_id)


async def _fetch(
    site: Site, start: datetime, now: datetime, progress: Callable[[float], object]
) -> tuple[Rights, list[Upload]]:
    wanted, uploads = [spans.recent(now), *spans.history(start, now)], []
    try:
        async with fetching.opened(site.url, public_only=site.public_only) as fetcher:
            source = KINDS[site.kind](fetcher, site.token)
            rights = await source.check()
            for span in wanted:
                uploads.append(await read_in_time(source, span, now))
                if problem := uploads[-1].events_problem:
                    raise SourceError(problem)
                progress(len(uploads) / len(wanted))
    except SourceError as error:
        raise SourceError(f"{error} Nothing was connected.") from None
    return rights, uploads


def _require_the_same_person(clinic: Clinic, name: str, sent: Sent, own_url: str | None) -> None:
    """Refuse a site whose readings disagree with the patient's stored ones.

    What came from `own_url` is about to be put in other zones, and is not compared.
    """
    incoming = sent.on_the_wall_clock
    with clinic.database.reading() as db:
        parts = live.sites.readings_to_compare(db, name, day_runs(incoming.dates.tolist()), own_url)
    known = merging.merge(parts)
    if apart := merging.disagreement(known, incoming):
        raise OtherPatientError(
            f"At the same times, the site's readings differ from {name}'s stored ones by "
            f"{apart:.0%}. It may be someone else's, or in another time zone. Nothing was "
            "connected."
        )


def _register(
    db: Connection,
    device_id: int,
    site: Site,
    sealed: str,
    rights: Rights,
    earlier: StoredSite | None,
    start: datetime,
    now: datetime,
) -> Device:
    history_from = unread_from = start
    if earlier:
        history_from = min(start, earlier.history_from)
        unread_from = min(start, earlier.unread_from or start, earlier.read_at)
    live.sites.save(
        db,
        StoredSite(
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
            rights_unknown=rights is not Rights.READS,
        ),
    )
    device = trouble.clear(db, live.devices.update(db, device_id, left_out=None), *trouble.Topic)
    if site.timezone:
        device, _ = apply_timezone(db, live.devices.update(db, device_id, timezone=site.timezone))
    return device


def _about_the_data(
    sent: Sent, uploads: list[Upload], stated: ZoneHistory | None, chosen_timezone: str | None
) -> list[str]:
    warnings = []
    if not len(sent):
        warnings.append("The site has no readings from these days.")
    if not chosen_timezone and not sent.offset_is_stated.all():
        remedy = "Connect it again with the patient's time zone."
        if not stated:
            warnings.append(f"The site gives no time zone, so this server's was assumed. {remedy}")
        elif stated.latest.lower().startswith("etc/"):
            warnings.append(
                f"The site gives only a fixed offset ({stated.latest}), so days before a clock "
                f"change may be an hour off. {remedy}"
            )
    first_known = stated.known_from if stated and not uploads[-1].has_first_profile else None
    if first_known and len(sent) and sent.utc[0].item() < first_known:
        warnings.append(
            f"The site's profiles from before {short_date(first_known)} could not be fetched, so "
            "the settings and the time zone of those days are not known."
        )
    if left_out := [each for upload in uploads for each in upload.left_out]:
        warnings.append(left_out_text(left_out))
    return warnings
