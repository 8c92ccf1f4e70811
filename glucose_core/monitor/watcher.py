"""The work between uploads: unusual patterns, silent devices, and stored summaries."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.detection.personal.live import LiveScores
from glucose_core.errors import DamagedRecordError
from glucose_core.monitor import alerts, devices, rules, trouble
from glucose_core.monitor.rules import Condition
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.monitor.watches import Watches
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.store import roster, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import recent_readings

_QUARTERS_TO_CHECK = 2
_devices, _patients, _stale = tables.devices, tables.patients, tables.stale_days


@dataclass
class Watcher:
    clinic: Clinic
    silence: timedelta
    _unreadable: set[str] = field(default_factory=set)

    @cached_property
    def _watches(self) -> Watches:
        return Watches(self.clinic)

    def check_a_pattern(self) -> bool:
        """For the device that has waited longest since a fresh reading. False where none has."""
        waiting = (
            sa.select(_devices, _patients.c.name, _patients.c.decisions)
            .join(_patients)
            .where(_devices.c.unchecked)
        )
        with self.clinic.database.reading() as db:
            device = db.execute(waiting.order_by(_devices.c.latest_utc).limit(1)).first()
        if device is None:
            return False
        condition = None
        try:
            condition = self._unusual(device)
        finally:
            # Also after a failure, so that one patient cannot hold up the others.
            with self.clinic.database.writing() as db:
                done = _devices.update().filter_by(id=device.id, latest_utc=device.latest_utc)
                db.execute(done.values(unchecked=False))
                if condition:
                    day = device.latest_wall.date()
                    alerts.record(self.clinic, db, device.patient_id, condition, day)
        return True

    def check_silence(self) -> None:
        """Alert of the devices that have stopped, and of those that never began."""
        now, known = self.clinic.now(), _devices.c
        stopped = known.sending & (known.latest_utc < now - self.silence)
        untroubled = known.problem_topic.is_(None) & ~known.revoked
        never_began = known.latest_utc.is_(None) & untroubled & (known.at < now - self.silence)
        with self.clinic.database.writing() as db:
            for device in db.execute(_devices.select().where(stopped | never_began)).all():
                if device.latest_utc:
                    self._alert_of_silence(db, device)
                else:
                    words = (
                        f"No reading has ever come from {devices.label(db, device)}. Check the "
                        "upload settings in the patient's app."
                    )
                    trouble.report(self.clinic, db, device, Trouble(Topic.NEVER_SENT, words))

    def _alert_of_silence(self, db: sa.Connection, device: sa.Row[Any]) -> None:
        minutes = (self.clinic.now() - device.latest_utc) // timedelta(minutes=1)
        silence = f"No reading has come from {devices.label(db, device)} for {minutes} minutes."
        words = dict.fromkeys(Unit, f"{silence} {device.problem or ''}".strip())
        day = device.latest_wall.date()
        alerts.add(self.clinic, db, device.patient_id, AlertKind.SILENT, words, day)
        devices.update(db, device.id, sending=False)

    def refresh_a_patient(self) -> bool:
        """Bring the scores and the list's row up to date, for whoever has waited longest."""
        oldest = sa.select(_patients.c.name).join(_stale).order_by(_stale.c.id).limit(1)
        with self.clinic.database.reading() as db:
            name = db.scalar(oldest.where(_patients.c.name.not_in(self._unreadable)))
        if name is None:
            return False
        try:
            roster.prepare(self.clinic, name, lengths=[DEFAULT_PERIOD_DAYS])
        except DamagedRecordError:
            self._unreadable.add(name)
            raise
        return True

    def _unusual(self, device: sa.Row[Any]) -> Condition | None:
        today = device.latest_wall.date()
        if (
            watch := self._watches.get(device.name, device.patient_id, device.decisions, today)
        ) is None:
            return None
        with self.clinic.database.reading() as db:
            readings = recent_readings(db, device.patient_id, today)
        if not len(readings.on(np.datetime64(today))):
            return None
        live = LiveScores.of(watch.model, readings, np.datetime64(today))
        fresh = np.flatnonzero(live.known_at > np.datetime64(device.latest_wall - rules.FRESH))
        for quarter in fresh[-_QUARTERS_TO_CHECK:].tolist():
            if live.scores[quarter] < watch.threshold:
                # Telling what is unusual takes the baseline's own days, which are not kept.
                whole = replace(live, model=self._watches.with_baseline(device.name, today))
                return rules.unusual(whole, quarter, watch.threshold, device.latest_utc)
        return None
