"""How far each connected site has been read, and when it is next due.

All of it is in the database and commits with the data, so a kill loses nothing.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.monitor import devices, trouble
from glucose_core.monitor.intake.receiving import Changes, receive
from glucose_core.monitor.sources import spans
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.monitor.upload import Upload
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, patient_row

HISTORY_FAILED = "The connected site's older days cannot be fetched."
_LONGEST_PAUSE = timedelta(minutes=30)
_devices, _sources = tables.devices, tables.sources

Connection = sa.Row[Any]
"""A row of `sources`, with its patient's `name`."""


def connections(
    clinic: Clinic,
    *conditions: sa.ColumnElement[bool],
    name: str | None = None,
    limit: int | None = None,
) -> list[Connection]:
    """Sites that work come first, and then those that have waited longest."""
    query = sa.select(_sources, tables.patients.c.name).where(*conditions)
    query = query.select_from(_sources.join(_devices).join(tables.patients))
    with clinic.database.reading() as db:
        if name is not None:
            query = query.where(_devices.c.patient_id == patient_row(db, name).id)
        return list(db.execute(query.order_by(*_sources.c["failures", "read_at"]).limit(limit)))


@dataclass(frozen=True)
class Progress:
    """Of one site. Once it has been disconnected, nothing here changes anything."""

    clinic: Clinic
    device_id: int

    def store_recent(self, upload: Upload, read_at: datetime) -> Changes:
        with self.clinic.database.writing() as db:
            if (device := devices.active(db, self.device_id)) is None:
                return Counter()
            self._note_any_gap(db, device, upload, read_at)
            self._set(db, read_at=read_at, retry_at=read_at, failures=0)
            device = trouble.clear(db, device, Topic.TOKEN, Topic.UNREACHABLE, Topic.NO_EVENTS)
            changes = receive(self.clinic, db, device, upload)
            device = devices.active(db, self.device_id)
            if upload.events_problem and device and not device.problem_topic:
                trouble.report(
                    self.clinic, db, device, Trouble(Topic.NO_EVENTS, upload.events_problem)
                )
        return changes

    def store_older(self, upload: Upload) -> Changes:
        with self.clinic.database.writing() as db:
            device = devices.active(db, self.device_id)
            return receive(self.clinic, db, device, upload) if device else Counter()

    def note_failure(self, failure: Trouble, first_pause: timedelta) -> None:
        with self.clinic.database.writing() as db:
            if device := devices.active(db, self.device_id):
                failures = self._row(db).failures
                pause = min(_LONGEST_PAUSE, first_pause * 2 ** min(failures, 20))
                self._set(db, failures=failures + 1, retry_at=self.clinic.now() + pause)
                trouble.report(self.clinic, db, device, failure)

    def unread_from(self) -> datetime | None:
        with self.clinic.database.reading() as db:
            return db.scalar(sa.select(_sources.c.unread_from).filter_by(device_id=self.device_id))

    def finish_history(self, unread_from: datetime | None, problem: str | None = None) -> None:
        """`unread_from` is as it stood when the reading of older days began."""
        now = self.clinic.now()
        with self.clinic.database.writing() as db:
            if (device := devices.active(db, self.device_id)) is None:
                return
            if problem or (device.left_out or "").startswith(HISTORY_FAILED):
                devices.update(db, device.id, left_out=problem)
            if problem:
                self._set(db, history_due=now + _LONGEST_PAUSE)
            elif self._row(db).unread_from == unread_from:
                self._set(db, unread_from=None, history_due=now + spans.REREAD_EVERY)

    def _note_any_gap(
        self, db: sa.Connection, device: sa.Row[Any], upload: Upload, now: datetime
    ) -> None:
        """After a pause of ours, or of the phone's, new readings may lie before the recent span."""
        source, latest = self._row(db), device.latest_utc
        has_resumed = latest and any(each.moment.utc > latest for each in upload.readings)
        known_until = min(source.read_at, latest) if has_resumed else source.read_at
        if known_until < spans.recent(now).start + timedelta(hours=1):
            gap_from = max(source.history_from, spans.recent(known_until).start)
            self._set(db, unread_from=min(gap_from, source.unread_from or now), history_due=now)

    def _row(self, db: sa.Connection) -> sa.Row[Any]:
        return db.execute(_sources.select().filter_by(device_id=self.device_id)).one()

    def _set(self, db: sa.Connection, **values: object) -> None:
        db.execute(_sources.update().filter_by(device_id=self.device_id).values(values))
