"""Storing an upload. Its readings, and any safety alert that they raise, commit together."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from glucose_core.arrays import BoolArray
from glucose_core.importers.sensor import error_codes
from glucose_core.monitor import alerts, rules, trouble
from glucose_core.monitor.intake import events, profiles, readings
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.intake.readings import Sent
from glucose_core.monitor.upload import Span, Upload
from glucose_core.record import merging
from glucose_core.record.readings import Readings
from glucose_core.record.sensor_limits import FLOORS_MG_DL
from glucose_core.store import floors, live
from glucose_core.store.clinic import Clinic, day_number
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device
from glucose_core.store.patient import readings_by_import
from glucose_core.wording import count

_XDRIP_ERROR_MG_DL = 38
_FLOOR_HISTORY_DAYS = 30
# More than these going missing is a purge or a fault at the site, and no correction.
_MOST_DELETED_AT_THE_START, _MOST_DELETED_AT_ONCE = 3, 12
_DAY = timedelta(days=1)
_END_OF_TIME = datetime(3000, 1, 1)

CHANGES = "readings_added", "readings_revised", "readings_removed", "events_added", "events_removed"
Changes = Counter[str]
"""The count of each of CHANGES. An edited event counts as one removed and one added."""


def changes_text(changes: Changes) -> str:
    counted = ((name.split("_"), changes[name]) for name in CHANGES if changes[name])
    parts = [
        f"{count(number, things.removesuffix('s'))} {verb}" for (things, verb), number in counted
    ]
    return ", ".join(parts) or "nothing new"


def receive(clinic: Clinic, db: Connection, device: Device, upload: Upload) -> Changes:
    """Store an upload, and raise its alerts. `device` must have been read in this transaction."""
    trouble.follow_upload(clinic, db, device, upload)
    import_id = live.devices.import_of(db, device.id)
    if import_id is None:
        if not (upload.readings or upload.events or upload.profiles):
            return Counter()
        import_id = live.devices.start_import(clinic, db, device)
    return _Intake(clinic, db, device, import_id).store(upload)


def apply_timezone(db: Connection, device: Device) -> tuple[Device, int]:
    """Put all that gave only UTC on the clock of the device's zones, as far as they are known.

    Returns the device's new row, and how many readings moved.
    """
    if (import_id := live.devices.import_of(db, device.id)) is None:
        return device, 0
    clock, known_from = Clock.of(device), device.zones.known_from if device.zones else None
    before = readings.load(db, import_id, None, clock)
    stays = before.offset_is_stated | (before.utc < np.datetime64(known_from or datetime.min))
    offsets = np.where(stays, before.offset_minutes, clock.zone_offsets(before.utc))
    moved = offsets != before.offset_minutes
    # An hour that came twice on the old clock need not on the new one.
    after = replace(
        before, offset_minutes=offsets, in_repeated_hour=before.in_repeated_hour & ~moved
    )
    readings.save(db, device.patient_id, import_id, before, after)
    events.place_again(
        db, device, import_id, Span(known_from, _END_OF_TIME) if known_from else None
    )
    return _note_latest(db, device, after), int(moved.sum())


@dataclass
class _Intake:
    clinic: Clinic
    db: Connection
    device: Device
    import_id: int
    changes: Changes = field(default_factory=Counter)

    def store(self, upload: Upload) -> Changes:
        profiles_changed = profiles.store(self.db, self.import_id, upload, self.clinic.now())
        known = self.device.stated_history
        if profiles_changed or (upload.has_first_profile and known and known.known_from):
            self._follow_zones(upload)
        if upload.readings or upload.deleted_readings or upload.complete_for:
            upload = replace(upload, complete_for=self._store_readings(upload))
        self._store_events(upload, profiles_changed)
        if any(self.changes.values()):
            live.devices.add_to_totals(
                self.db,
                self.import_id,
                readings=self.changes["readings_added"] - self.changes["readings_removed"],
                events=self.changes["events_added"] - self.changes["events_removed"],
                sensor=upload.sensor,
            )
        return self.changes

    def _follow_zones(self, upload: Upload) -> None:
        zones = profiles.zones(self.db, self.device, self.import_id, upload)
        if zones and zones != self.device.stated_history:
            self.device = live.devices.set_zones(self.db, self.device.id, zones)
            if not self.device.timezone:
                self.device, moved = apply_timezone(self.db, self.device)
                self.changes.update(readings_revised=moved)

    def _store_events(self, upload: Upload, profiles_changed: bool) -> None:
        db, device, import_id = self.db, self.device, self.import_id
        replaced_ids = upload.replaced_ids.union(each.own_id for each in upload.events)
        first_utc = live.events.first_utc(db, import_id) if upload.events else None
        added, removed = events.replace(
            db, device, import_id, upload.events, replaced_ids, upload.events_complete_for
        )
        self.changes.update(events_added=added, events_removed=removed)
        # A profile without a date holds from the first treatment.
        reaches_back = any(each.moment.utc < (first_utc or _END_OF_TIME) for each in upload.events)
        if profiles_changed or (reaches_back and profiles.has_undated(db, import_id)):
            added, removed = profiles.write_settings(db, device, import_id)
            self.changes.update(events_added=added, events_removed=removed)

    def _store_readings(self, upload: Upload) -> Span | None:
        """Store the upload's readings, and return the span in which it is trusted to be whole."""
        clock, span, now = Clock.of(self.device), upload.complete_for, self.clinic.now()
        incoming = Sent.of(upload.readings, clock)
        deleted = np.array(upload.deleted_readings, dtype="datetime64[s]")
        touched = [incoming.utc, deleted, np.array([now - rules.LOOK_BACK, now], deleted.dtype)]
        if span:
            first, last = np.array(span, dtype="datetime64[D]")
            touched.append(np.arange(first, last + 1))
        days = readings.days_around(np.concatenate(touched))
        before = readings.load(self.db, self.import_id, days, clock, incoming)

        incoming = without_error_codes(incoming, before)
        is_gone = np.isin(before.utc, deleted)
        if span:
            incoming = _without_copies(incoming)
            incoming = incoming[_inside(incoming, span)]
            is_emptied = not len(incoming) and _inside(before, span).sum() > _MOST_DELETED_AT_ONCE
            if upload.is_oldest or is_emptied:
                span = _sparing_what_was_purged(span, before, incoming)
            is_gone |= _inside(before, span) & ~np.isin(before.utc, incoming.utc)
        kept = before[~is_gone]
        added = incoming[~np.isin(incoming.utc, kept.utc)]
        if not span:
            added = added.not_among(kept)
        revised = kept.revised_by(incoming)
        after = Sent.join([revised, added])

        if readings.save(self.db, self.device.patient_id, self.import_id, before, after):
            differs = (revised.mg_dl != kept.mg_dl) | (revised.wall != kept.wall)
            self.changes.update(
                readings_added=len(added),
                readings_revised=int(differs.sum()),
                readings_removed=int(is_gone.sum()),
            )
            self._follow_up(before, after, Sent.join([revised[differs], added]))
        return span

    def _follow_up(self, before: Sent, after: Sent, news: Sent) -> None:
        if not len(news):
            return
        is_first = self.device.latest_utc is None
        after = self._without_the_future(after)
        self.device = _note_latest(self.db, self.device, after)
        if not np.isin(news.offset_minutes, before.offset_minutes).all():
            around = Span(news.utc[0].item() - _DAY, news.utc[-1].item() + _DAY)
            events.place_again(self.db, self.device, self.import_id, None if is_first else around)
        reach = np.datetime64(self.clinic.now() - rules.LOOK_BACK)
        recent = after[after.utc >= reach]
        may_touch_a_floor = np.isin(np.r_[recent.mg_dl, news.mg_dl].round(), FLOORS_MG_DL).any()
        found = self._mark_floors(news.wall[-1].item()) if may_touch_a_floor else []
        if len(recent) and news.utc[-1] >= reach:
            at_limit = recent.at_limit | np.isin(recent.mg_dl.round(), found)
            self._watch_limits(replace(recent, at_limit=at_limit))

    def _mark_floors(self, latest: datetime) -> list[int]:
        """Mark where this device's sensor has been found to stop, and return those values."""
        key, last_day = self.device.patient_id, day_number(latest.date())
        by_import = readings_by_import(
            self.db, key, [(last_day - _FLOOR_HISTORY_DAYS, last_day + 1)]
        )
        stored = by_import.get(self.import_id, Readings.of([], []))
        return floors.mark(self.db, key, self.import_id, stored)

    def _watch_limits(self, recent: Sent) -> None:
        now = self.clinic.now()
        if now - recent.utc[-1].item() > rules.FRESH:
            return
        live.devices.update(self.db, self.device.id, sending=True, unchecked=True)
        offset = timedelta(minutes=int(recent.offset_minutes[-1]))
        if rules.needs_a_longer_look(recent.in_utc, now):
            recent = self._stored_since(now - rules.LONGEST_EVENT)
        for condition in rules.past_limits(recent.in_utc, now):
            key, day = self.device.patient_id, (condition.until + offset).date()
            alerts.record(self.clinic, self.db, key, condition, day, self.device.id)

    def _stored_since(self, utc: datetime) -> Sent:
        first, last = np.array([utc, self.clinic.now()], dtype="datetime64[D]")
        days = readings.days_around(np.arange(first, last + 1))
        stored = readings.load(self.db, self.import_id, days, Clock.of(self.device))
        return self._without_the_future(stored[stored.utc >= np.datetime64(utc)])

    def _without_the_future(self, sent: Sent) -> Sent:
        return sent[sent.utc <= np.datetime64(self.clinic.now() + rules.FURTHEST_AHEAD)]


def _note_latest(db: Connection, device: Device, sent: Sent) -> Device:
    if not len(sent) or sent.utc[-1].item() < (device.latest_utc or datetime.min):
        return device
    utc, wall = sent.utc[-1].item(), sent.wall[-1].item()
    return live.devices.update(db, device.id, latest_utc=utc, latest_wall=wall)


def _inside(sent: Sent, span: Span) -> BoolArray:
    return (sent.utc >= np.datetime64(span.start)) & (sent.utc < np.datetime64(span.stop))


def without_error_codes(incoming: Sent, known: Sent) -> Sent:
    """Leave out xDrip+'s code for an error, unless the readings beside it show a real low."""
    if _XDRIP_ERROR_MG_DL not in incoming.mg_dl:
        return incoming
    both = Sent.join([known[~np.isin(known.utc, incoming.utc)], incoming]).in_utc
    codes = both.times[error_codes(both) & (both.mg_dl == _XDRIP_ERROR_MG_DL)]
    return incoming[~np.isin(incoming.utc, codes)]


def _without_copies(incoming: Sent) -> Sent:
    """These readings, without the copies that a second uploader to the same site has made."""
    incoming = incoming[~merging.echoes(incoming.in_utc)]
    return incoming[~merging.in_pairs(incoming.in_utc)]


def _sparing_what_was_purged(span: Span, stored: Sent, incoming: Sent) -> Span:
    """The span, less any first days that the site has purged.

    Owners drop their oldest data to save space, which does not make it untrue.
    """
    site_begins = incoming.utc[0].item() if len(incoming) else span.stop
    if (stored.utc < np.datetime64(site_begins)).sum() > _MOST_DELETED_AT_THE_START:
        return Span(site_begins, span.stop)
    return span
