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
from glucose_core.monitor import alerts, rules
from glucose_core.monitor.rules import Condition
from glucose_core.monitor.watches import Watches
from glucose_core.period import DEFAULT_PERIOD_DAYS
from glucose_core.store import roster, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import recent_readings
from glucose_core.units import Unit

_QUARTERS_TO_CHECK = 2
_devices, _patients, _stale = tables.devices, tables.patients, tables.stale_days


@dataclass
class Watcher:
    clinic: Clinic
    targets: list[str]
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
                    self._alert(db, device, condition)
        return True

    def check_silence(self) -> None:
        now = self.clinic.now()
        quiet = _devices.select().where(
            _devices.c.sending, _devices.c.latest_utc < now - self.silence
        )
        with self.clinic.database.writing() as db:
            for device in db.execute(quiet).all():
                minutes = (now - device.latest_utc) // timedelta(minutes=1)
                words = dict.fromkeys(
                    Unit, f"Device {device.id} has sent nothing for {minutes} minutes."
                )
                self._alert(db, device, Condition(AlertKind.SILENT, device.latest_utc, now, words))
                db.execute(_devices.update().filter_by(id=device.id).values(sending=False))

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

    def _alert(self, db: sa.Connection, device: sa.Row[Any], condition: Condition) -> None:
        day = device.latest_wall.date()
        alerts.record(self.clinic, db, device.patient_id, condition, day, self.targets)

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
