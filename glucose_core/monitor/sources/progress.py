"""How far each connected site has been read, and when it is next due.

All of it is in the database and commits with the data, so a kill loses nothing.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor import devices, trouble
from glucose_core.monitor.intake.receiving import Changes, receive
from glucose_core.monitor.sources import spans
from glucose_core.monitor.sources.rights import (
    GROWN,
    STOPPED,
    Rights,
    UnknownTokenError,
    has_stopped,
)
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.monitor.upload import Upload
from glucose_core.record.units import Unit
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device
from glucose_core.store.live.sites import LONGEST_PAUSE, NEVER, StoredSite

HISTORY_FAILED = "The connected site's older days cannot be fetched."
# A site that is starting up or being restored may refuse a good token for a while.
_REFUSAL_IS_FINAL_AFTER = timedelta(hours=1)


@dataclass(frozen=True)
class Progress:
    """Stores what is read from one site, and how far.

    Once it is disconnected, nothing is stored.
    """

    clinic: Clinic
    device_id: int

    def store_recent(self, upload: Upload, rights: Rights, read_at: datetime) -> Changes:
        with self.clinic.database.writing() as db:
            if (device := live.devices.active(db, self.device_id)) is None:
                return Counter()
            self._note_rights(db, device, rights)
            self._note_any_gap(db, device, upload, read_at)
            live.sites.update(db, self.device_id, read_at=read_at, retry_at=read_at, failures=0)
            device = trouble.clear(db, device, Topic.TOKEN, Topic.UNREACHABLE, Topic.NO_EVENTS)
            changes = receive(self.clinic, db, device, upload)
            device = live.devices.active(db, self.device_id)
            if upload.events_problem and device and not device.problem_topic:
                trouble.report(
                    self.clinic, db, device, Trouble(Topic.NO_EVENTS, upload.events_problem)
                )
        return changes

    def store_older(self, upload: Upload) -> Changes:
        with self.clinic.database.writing() as db:
            device = live.devices.active(db, self.device_id)
            return receive(self.clinic, db, device, upload) if device else Counter()

    def note_failure(self, failure: Trouble, first_pause: timedelta) -> None:
        """Report a failure, and put off the next try: for good, once a token is surely deleted."""
        now = self.clinic.now()
        with self.clinic.database.writing() as db:
            if (device := live.devices.active(db, self.device_id)) is None:
                return
            failures = self._site(db).failures
            retry_at = now + min(LONGEST_PAUSE, first_pause * 2 ** min(failures, 20))
            if failure.words == device.problem == UnknownTokenError.notice:
                is_final = now - (device.problem_since or now) >= _REFUSAL_IS_FINAL_AFTER
                retry_at = NEVER if is_final else retry_at
            live.sites.update(db, self.device_id, failures=failures + 1, retry_at=retry_at)
            if failure.words.startswith(STOPPED) and failure.words != device.problem:
                # It needs an alert of its own, whatever was wrong with the token before.
                trouble.report(self.clinic, db, trouble.clear(db, device, Topic.TOKEN), failure)
            elif not has_stopped(device):
                trouble.report(self.clinic, db, device, failure)

    def is_stopped(self) -> bool:
        with self.clinic.database.reading() as db:
            device = live.devices.active(db, self.device_id)
        return device is not None and has_stopped(device)

    def unread_from(self) -> datetime | None:
        with self.clinic.database.reading() as db:
            site = live.sites.of_device(db, self.device_id)
        return site.unread_from if site else None

    def finish_history(self, unread_from: datetime | None, problem: str | None = None) -> None:
        """Note that the older days have been read, or why not.

        `unread_from` is as it stood when that reading began.
        """
        now = self.clinic.now()
        with self.clinic.database.writing() as db:
            if (device := live.devices.active(db, self.device_id)) is None:
                return
            if problem or (device.left_out or "").startswith(HISTORY_FAILED):
                live.devices.update(db, device.id, left_out=problem)
            if problem:
                live.sites.update(db, self.device_id, history_due=now + LONGEST_PAUSE)
            elif self._site(db).unread_from == unread_from:
                live.sites.update(
                    db, self.device_id, unread_from=None, history_due=now + spans.REREAD_EVERY
                )

    def _note_rights(self, db: Connection, device: Device, rights: Rights) -> None:
        """Keep the standing warning true, and alert where a read-only token has come to write."""
        if rights is Rights.WRITES and self._site(db).rights_unknown is False:
            words, day = dict.fromkeys(Unit, GROWN), devices.wall_date(device, self.clinic.now())
            live.alerts.add(
                self.clinic, db, device.patient_id, device.id, AlertKind.DEVICE, words, day
            )
        live.sites.update(db, self.device_id, rights_unknown=rights is not Rights.READS)

    def _note_any_gap(self, db: Connection, device: Device, upload: Upload, now: datetime) -> None:
        """Mark older days as unread, where new readings may lie before the recent span.

        That happens after a pause of ours, or of the phone's.
        """
        source, latest = self._site(db), device.latest_utc
        known_until = source.read_at
        if latest and any(each.moment.utc > latest for each in upload.readings):
            known_until = min(known_until, latest)
        if known_until < spans.recent(now).start + timedelta(hours=1):
            gap_from = max(source.history_from, spans.recent(known_until).start)
            unread_from = min(gap_from, source.unread_from or now)
            live.sites.update(db, self.device_id, unread_from=unread_from, history_due=now)

    def _site(self, db: Connection) -> StoredSite:
        site = live.sites.of_device(db, self.device_id)
        assert site, "a site is deleted only when its device is revoked"
        return site
