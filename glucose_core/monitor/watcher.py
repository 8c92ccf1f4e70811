"""The work between uploads: unusual patterns, silent devices, and stored summaries."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np

from glucose_core.alert_kinds import AlertKind
from glucose_core.detection.personal.live import LiveScores
from glucose_core.errors import DamagedRecordError
from glucose_core.monitor import alerts, devices, rules, trouble, watches
from glucose_core.monitor.rules import Condition
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.store import live, roster
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device, Unchecked
from glucose_core.store.patient import recent_readings

_QUARTERS_TO_CHECK = 2


@dataclass
class Watcher:
    clinic: Clinic
    silence: timedelta
    _unreadable: set[str] = field(default_factory=set)

    def check_a_pattern(self) -> bool:
        """Look for an unusual pattern in the device that has waited longest. Say if any had."""
        with self.clinic.database.reading() as db:
            device = live.devices.longest_unchecked(db)
        if device is None:
            return False
        condition = None
        try:
            condition = self._unusual(device)
        finally:
            # Also after a failure, so that one patient cannot hold up the others.
            with self.clinic.database.writing() as db:
                if live.devices.finish_check(db, device) and condition:
                    key, day = device.patient_id, device.latest_wall.date()
                    alerts.record(self.clinic, db, key, condition, day, device.device_id)
        return True

    def check_silence(self) -> None:
        """Alert of the devices that have stopped, and of those that never began."""
        with self.clinic.database.writing() as db:
            self._forget_the_future(db)
            for device in live.devices.silent_since(db, self.clinic.now() - self.silence):
                if device.latest_utc and device.latest_wall:
                    self._alert_of_silence(db, device, device.latest_utc, device.latest_wall.date())
                else:
                    words = (
                        f"No reading has ever come from {devices.label(db, device)}. Check the "
                        "upload settings in the patient's app."
                    )
                    trouble.report(self.clinic, db, device, Trouble(Topic.NEVER_SENT, words))

    def _forget_the_future(self, db: Connection) -> None:
        """Undo what a fast clock stored, so that silence counts from now and every event is new."""
        now = self.clinic.now()
        live.conditions.remove_after(db, now + rules.FURTHEST_AHEAD)
        for device in live.devices.ahead_of(db, now + rules.FURTHEST_AHEAD):
            if device.latest_utc and device.latest_wall:
                wall = now + (device.latest_wall - device.latest_utc)
                live.devices.update(db, device.id, latest_utc=now, latest_wall=wall)

    def _alert_of_silence(self, db: Connection, device: Device, since: datetime, day: date) -> None:
        minutes = (self.clinic.now() - since) // timedelta(minutes=1)
        silence = f"No reading has come from {devices.label(db, device)} for {minutes} minutes."
        words = dict.fromkeys(Unit, f"{silence} {device.problem or ''}".strip())
        live.alerts.add(self.clinic, db, device.patient_id, device.id, AlertKind.SILENT, words, day)
        live.devices.update(db, device.id, sending=False)

    def refresh_a_patient(self) -> bool:
        """Bring the scores and the list's row up to date, for whoever has waited longest."""
        name = live.refreshing.longest_waiting(self.clinic, self._unreadable)
        if name is None:
            return False
        try:
            roster.prepare(self.clinic, name, lengths=[DEFAULT_PERIOD_DAYS])
        except DamagedRecordError:
            self._unreadable.add(name)
            raise
        return True

    def _unusual(self, device: Unchecked) -> Condition | None:
        today = device.latest_wall.date()
        if (watch := watches.for_device(self.clinic, device, today)) is None:
            return None
        with self.clinic.database.reading() as db:
            readings = recent_readings(db, device.patient_id, today)
        if not len(readings.on(np.datetime64(today))):
            return None
        quarters = LiveScores.of(watch.model, readings, np.datetime64(today))
        fresh = np.flatnonzero(quarters.known_at > np.datetime64(device.latest_wall - rules.FRESH))
        latest = fresh[-_QUARTERS_TO_CHECK:]
        unusual = latest[quarters.scores[latest] < watch.threshold].tolist()
        # Telling what is unusual takes the baseline's own days, which are not kept.
        if unusual and (whole := watches.fit(self.clinic, device.patient, today)):
            told = replace(quarters, model=whole.model)
            return rules.unusual(told, unusual[0], watch.threshold, device.latest_utc)
        return None
