"""A device's profiles, and the settings and time zones that follow from all of them together."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from glucose_core.importers.nightscout import history
from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.importers.zone_history import ZoneHistory
from glucose_core.monitor.intake import events
from glucose_core.monitor.upload import Event, Moment, Upload
from glucose_core.store import live
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device

_EDITED = " edited "


def store(db: Connection, import_id: int, upload: Upload, now: datetime) -> bool:
    """Store an upload's profiles, and say whether any was added, changed or deleted."""
    if not (upload.profiles or upload.replaced_ids or upload.complete_for):
        return False
    # A site gives its latest profiles, and its owner may have purged the older ones.
    dates = (each.since for each in upload.profiles.values() if not each.is_switch)
    listed_from = min((at or datetime.min for at in dates), default=datetime.max)
    listed_until = upload.complete_for.stop if upload.complete_for else datetime.min
    span, gone_ids = upload.events_complete_for, []
    for own_id, since, is_switch in live.profiles.listing(db, import_id):
        if is_switch:
            is_gone = bool(span and since and span.start <= since < span.stop)
        else:
            is_gone = bool(since and listed_from <= since < listed_until)
        original_id = own_id.partition(_EDITED)[0]
        if original_id not in upload.profiles and (is_gone or original_id in upload.replaced_ids):
            gone_ids.append(own_id)
    given = dict(upload.profiles) | _edit_in_place(db, import_id, upload.profiles, now)
    return live.profiles.replace(db, import_id, gone_ids, given)


def _edit_in_place(
    db: Connection, import_id: int, given: Mapping[str, Profile], now: datetime
) -> dict[str, Profile]:
    """The profiles to store where the latest was edited without a new date.

    Its old settings stay, and the new hold from now.
    """
    saved = {own_id: each for own_id, each in given.items() if not each.is_switch}
    own_id = max(saved, key=lambda each: saved[each].since or datetime.min, default=None)
    if own_id is None or (first := live.profiles.one(db, import_id, own_id)) is None:
        return {}
    if first.since != (edited := saved[own_id]).since:
        return {}
    ids = (each.own_id for each in live.profiles.listing(db, import_id))
    latest_id = max((each for each in ids if each.startswith(own_id + _EDITED)), default=own_id)
    latest = live.profiles.one(db, import_id, latest_id) or first
    kept = {own_id: replace(edited, named=first.named, chosen=first.chosen)} if first.named else {}
    if kept and latest.settings(latest.chosen) != edited.settings(edited.chosen):
        kept[f"{own_id}{_EDITED}{now}"] = replace(edited, since=now, timezone=None)
    return kept


def zones(db: Connection, device: Device, import_id: int, upload: Upload) -> ZoneHistory | None:
    """The time zones that a device's profiles state, over time.

    Where the first has a date, what is stored from before it was placed by a zone that is no longer
    known, and must stay.
    """
    found, known = history.zones(live.profiles.load(db, import_id)), device.stated_history
    is_whole = not device.stated_timezone or (known is not None and known.known_from is None)
    return found.from_the_start() if found and (is_whole or upload.has_first_profile) else found


def has_undated(db: Connection, import_id: int) -> bool:
    return any(each.since is None for each in live.profiles.listing(db, import_id))


def write_settings(db: Connection, device: Device, import_id: int) -> tuple[int, int]:
    """Store the pump's settings from the profiles, as events. Returns (added, removed)."""
    first_treatment = live.events.first_utc(db, import_id)
    settings = [
        Event(Moment(utc, None), kind, None, f"{kind} {utc}", words)
        for utc, kind, words, _ in history.settings(
            live.profiles.load(db, import_id), first_treatment
        )
    ]
    stored_ids = live.events.setting_ids(db, import_id)
    return events.replace(db, device, import_id, settings, stored_ids, None)
