"""Very low alerts from readings that cannot be stored, for senders that are kept in memory."""

import threading
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import VERY_LOW_MG_DL
from glucose_core.monitor import devices, rules
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.direct import DirectLine
from glucose_core.monitor.delivery.targets import Message
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.intake.readings import Sent
from glucose_core.monitor.intake.receiving import without_error_codes
from glucose_core.monitor.standby.database_watch import DatabaseWatch
from glucose_core.monitor.trouble import Topic
from glucose_core.monitor.upload import Upload
from glucose_core.store import live
from glucose_core.store.live.devices import Sender
from glucose_core.store.live.sites import PatientSite


@dataclass(frozen=True)
class _AlertedLow:
    reading_utc: datetime
    alerted_at: datetime


@dataclass
class Standby:
    courier: Courier
    line: DirectLine
    watch: DatabaseWatch
    sites: list[PatientSite] = field(default_factory=list)
    """The sites whose token was good when the database was last read."""
    _senders: dict[str, Sender] = field(default_factory=dict)
    _alerted: dict[str, _AlertedLow] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def learn_senders(self) -> None:
        """Load the devices and sites into memory afresh, so that a revoked one is forgotten."""
        clinic = self.courier.clinic
        senders = live.devices.senders(clinic)
        usable = {each.device_id for each in senders if each.problem_topic != Topic.TOKEN}
        self._senders = {each.secret_hash: each for each in senders}
        self.sites = [site for site in live.sites.listing(clinic) if site.device_id in usable]

    def sender(self, credential: str) -> Sender | None:
        return next(filter(None, map(self._senders.get, devices.hashes_of(credential))), None)

    def look_at(self, patient: str, upload: Upload) -> None:
        """Alert of a fresh very low reading. One is enough, since none can be kept to confirm it.

        A reading alerts once however often it is sent. A later one alerts as a reminder would.
        """
        now, clock = self.courier.clinic.now(), Clock(zones=None)
        sent = Sent.of(upload.readings + upload.future_readings, clock)
        sent = without_error_codes(sent, known=Sent.of([], clock))
        lows = sent[(sent.mg_dl < VERY_LOW_MG_DL) & (sent.utc >= np.datetime64(now - rules.FRESH))]
        if not len(lows):
            return
        low = _AlertedLow(lows.utc[-1].item(), now)
        with self._lock:
            last = self._alerted.get(patient)
            if last and low.reading_utc == last.reading_utc:
                return
            if last and last.alerted_at <= now < last.alerted_at + self.courier.remind_after:
                return
            self._alerted[patient] = low
        self.line.post(self._message(patient, low, lows.mg_dl[-1], sent.mg_dl[-1]))

    def _message(
        self, patient: str, low: _AlertedLow, mg_dl: float, latest_mg_dl: float
    ) -> Message:
        unit = self.courier.unit
        words = f"A reading of {unit.text(mg_dl)} at {low.reading_utc:%H:%M} UTC"
        if latest_mg_dl != mg_dl:
            words += f", and now {unit.text(latest_mg_dl)}"
        return Message(
            " ".join(f"GlucoDay: {AlertKind.LOW.heading}, {patient}".split()),
            f"Patient {patient}: {words}. The database is not storing readings, so this alert is "
            f"not on the Alerts screen. Raised at {low.alerted_at:%H:%M} UTC.",
            is_urgent=True,
        )
