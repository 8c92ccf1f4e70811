"""Noticing that the database has failed or recovered, and telling everyone without it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from glucose_core.errors import StoreError
from glucose_core.monitor import health
from glucose_core.monitor.delivery.direct import DirectLine
from glucose_core.monitor.delivery.outbox import STOPPED_AFTER
from glucose_core.monitor.delivery.targets import Message
from glucose_core.monitor.health import Cause, Problem
from glucose_core.monitor.log import TroubleLog
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.outages import NoAnswerError, cause_of
from glucose_core.wording import moment

# A server that is only being restarted is back sooner, and wakes no one.
_TELL_AFTER_SECONDS = 20
# A disk that is nearly full takes some writes and refuses others.
_STEADY_SECONDS = 10
# By then, a phone that was refused has tried again.
_NEXT_UPLOAD_SECONDS = 600


@dataclass
class _Outage:
    since: datetime
    first_seconds: float
    latest_seconds: float
    cause: str
    stops_heartbeats: bool = False
    awaits_an_upload: bool = False
    """Whether only a stored upload can show its end, since heartbeats are being stored."""
    was_told: bool = False


class DatabaseWatch:
    """Follows the database's outages, and tells the alert targets of them.

    Any thread may call it. Only `beat` waits for the database.
    """

    def __init__(
        self,
        clinic: Clinic,
        line: DirectLine,
        log: TroubleLog,
        prepare: Callable[[], None] = lambda: None,
        seconds: Callable[[], float] = time.monotonic,
    ) -> None:
        """`prepare` runs before each heartbeat, until it has once succeeded."""
        self._clinic, self._line, self._log = clinic, line, log
        self._prepare, self._is_prepared = prepare, False
        self._seconds, self._beat_seconds = seconds, seconds()
        self._outage: _Outage | None = None
        self._lock = threading.RLock()
        self.working_since = clinic.now()
        """The monitor's start, or the end of the latest outage that was long enough to tell."""

    @property
    def problem(self) -> Problem | None:
        outage = self._outage
        return health.database_problem(outage.cause) if outage else None

    def beat(self) -> None:
        """Write the heartbeat, which also tests the database."""
        outage = self._outage
        # The clock may have been set back.
        self.working_since = min(self.working_since, self._clinic.now())
        try:
            if not self._is_prepared:
                self._prepare()
                self._is_prepared = True
            # It stands still in an outage, so that screens and commands know of that too.
            live.heartbeat.beat(self._clinic, outage.since if outage else None)
        except StoreError as error:
            self._note_missed_beat(error)
        else:
            self._beat_seconds = self._seconds()

    def is_to_blame(self) -> bool:
        """Whether a query that has just failed did so because the whole database has."""
        if self._is_prepared and not self._outage:
            self.beat()
        return not self._is_prepared or self._outage is not None

    def note_unstored_readings(self, error: StoreError) -> None:
        with self._lock:
            outage = self._note_failure(error)
            outage.awaits_an_upload = not outage.stops_heartbeats

    def note_stored_readings(self) -> None:
        with self._lock:
            if self._outage:
                self._outage.awaits_an_upload = False

    def tell(self) -> None:
        """Send word of an outage that has lasted, or has ended. Call it every second."""
        with self._lock:
            now, outage = self._seconds(), self._outage
            if now - self._beat_seconds > STOPPED_AFTER.total_seconds():
                # Where a heartbeat failed with an error, that says more than the silence does.
                if outage and outage.stops_heartbeats:
                    outage.latest_seconds = now
                else:
                    outage = self._note_missed_beat(NoAnswerError())
            if outage is None:
                return
            quiet_seconds = _NEXT_UPLOAD_SECONDS if outage.awaits_an_upload else _STEADY_SECONDS
            known_until = now if outage.awaits_an_upload else outage.latest_seconds
            if self._beat_seconds - outage.latest_seconds >= quiet_seconds:
                self._end(outage)
            elif not outage.was_told and known_until - outage.first_seconds >= _TELL_AFTER_SECONDS:
                outage.was_told = True
                self._line.post(_outage_message(outage))

    def _note_missed_beat(self, error: StoreError) -> _Outage:
        with self._lock:
            outage = self._note_failure(error)
            outage.stops_heartbeats, outage.awaits_an_upload = True, False
            return outage

    def _note_failure(self, error: StoreError) -> _Outage:
        now, cause = self._seconds(), cause_of(error)
        self._outage = self._outage or _Outage(self._clinic.now(), now, now, cause)
        self._outage.latest_seconds, self._outage.cause = now, cause
        self._log.begin(Cause.DATABASE, str(error))
        return self._outage

    def _end(self, outage: _Outage) -> None:
        self._outage = None
        self._log.end(Cause.DATABASE)
        if outage.was_told:
            self.working_since = self._clinic.now()
            self._line.post(_recovery_message(outage.since, self.working_since))


def _outage_message(outage: _Outage) -> Message:
    return Message(
        "GlucoDay: The database has failed",
        f"Since {moment(outage.since)} UTC, the monitor cannot use the database, because "
        f"{outage.cause}. Readings are not being stored. The only alerts are for very low readings "
        "from phones and sites that the monitor already knows. Tell your IT staff now.",
        is_urgent=True,
    )


def _recovery_message(since: datetime, until: datetime) -> Message:
    return Message(
        "GlucoDay: The database is working again",
        f"It could not be used from {moment(since)} to {moment(until)} UTC. Phones and sites will "
        "now fill the gap. An event that ended in that time raises no alert, so look at the "
        "patient list.",
    )
