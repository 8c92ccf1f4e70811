"""The monitor's process: the API, and threads that fetch, watch and deliver."""

import asyncio
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial

import httpx
import uvicorn

from glucose_core.errors import StoreError
from glucose_core.monitor import health, log
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.direct import DirectLine
from glucose_core.monitor.delivery.targets import Target
from glucose_core.monitor.nightscout.api import Api
from glucose_core.monitor.running import probes
from glucose_core.monitor.running.opening import LateOpening
from glucose_core.monitor.running.recipients import Recipients
from glucose_core.monitor.running.self_check import SelfCheck
from glucose_core.monitor.running.steps import Steps
from glucose_core.monitor.running.watchdog import Watchdog
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.monitor.standby.database_watch import DatabaseWatch
from glucose_core.monitor.standby.lows import Standby
from glucose_core.monitor.standby.sites import SiteRounds
from glucose_core.monitor.watcher import Watcher
from glucose_core.record.units import Unit
from glucose_core.store import live
from glucose_core.store.clinic import Clinic

_IDLE_SECONDS = 0.25
_HEARTBEAT_SECONDS = outbox.HEARTBEAT.total_seconds()
# Phones that were not served, by a stopped monitor or a failed database, try again within this.
_START_GRACE = timedelta(minutes=15)


@dataclass(frozen=True)
class Settings:
    targets: list[Target]
    dashboard_url: str
    unit: Unit
    silence: timedelta
    remind_after: timedelta
    sync_every: timedelta
    watchdog_url: httpx.URL | None = field(repr=False)


class Service:
    """The running monitor. It starts even if the database is down, so that it can say so."""

    def __init__(self, database_url: str, settings: Settings) -> None:
        self._settings, self._opening = settings, LateOpening(database_url)
        self._clinic = clinic = Clinic(self._opening.database, "monitor")
        self._log = troubles = log.TroubleLog()
        self._courier = Courier(
            clinic, settings.dashboard_url, settings.unit, settings.remind_after, troubles
        )
        self._line = DirectLine(settings.targets, troubles)
        self._watch = DatabaseWatch(clinic, self._line, troubles, self._open)
        self._standby = Standby(self._courier, self._line, self._watch)
        self._steps = Steps(self._watch, troubles)
        self._self_check = SelfCheck(clinic, self._watch, self._steps, troubles)
        self._api = Api(clinic, self._standby, partial(self._steps.note_failure, "serving phones"))
        self._watcher = Watcher(clinic, settings.silence)
        self._names = [target.name for target in settings.targets]
        self._recipients = Recipients(clinic, self._names)

    def run(self, sockets: list[socket.socket]) -> None:
        log.to_standard_error()
        self._start_standing_by()
        first_look = threading.Thread(target=self._take_a_first_look, daemon=True)
        first_look.start()
        first_look.join(health.ANSWER_SECONDS)
        self._start_working()
        config = uvicorn.Config(
            self._api.app(probes.routes(self._self_check.current, self._api.uploads)),
            access_log=False,
            log_config=None,
            log_level="warning",
            server_header=False,
            # Longer than clients keep an idle connection, so that none is closed as it is reused.
            timeout_keep_alive=130,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run(sockets)

    def _open(self) -> None:
        self._opening.open()
        live.targets.announce(self._clinic, self._names)

    def _take_a_first_look(self) -> None:
        """Beat and check health once, so that the first request finds the monitor ready."""
        self._steps.attempt("the heartbeat", self._watch.beat)
        self._steps.attempt("its own health check", self._survey)

    def _start_standing_by(self) -> None:
        """Start the steps that never wait for the database, and so go on in an outage."""
        keep_doing, settings = self._steps.keep_doing, self._settings
        keep_doing("telling of outages", self._watch.tell, 1)
        keep_doing("keeping its log", self._steps.forget_old_failures, _HEARTBEAT_SECONDS)
        rounds = SiteRounds(self._standby, settings.sync_every)
        keep_doing("fetching sites in an outage", rounds.read_if_due, 1)
        for target in settings.targets:
            send = partial(self._line.send_next, target)
            keep_doing("sending messages in an outage", send, _IDLE_SECONDS)
        if settings.watchdog_url:
            watchdog = Watchdog(settings.watchdog_url, self._self_check.current, self._log)
            keep_doing("calling the watchdog", watchdog.call_if_due, 1)

    def _start_working(self) -> None:
        keep_doing, every = self._steps.keep_doing, self._settings.sync_every
        syncer = Syncer(
            self._clinic, every, self._watch.note_stored_readings, self._note_sync_fault
        )
        keep_doing("the heartbeat", self._watch.beat, _HEARTBEAT_SECONDS)
        keep_doing("its own health check", self._survey, _HEARTBEAT_SECONDS)
        keep_doing("checking for silence", self._check_silence, _HEARTBEAT_SECONDS)
        keep_doing("analysing readings", self._analyse, _IDLE_SECONDS)
        keep_doing("fetching sites", lambda: asyncio.run(syncer.keep_up()), _IDLE_SECONDS)
        route = partial(outbox.route, self._clinic, self._names)
        keep_doing("routing alerts", route, _IDLE_SECONDS / 2)
        # A thread each, so that a target that is down delays no other.
        for target in self._settings.targets:
            keep_doing("sending alerts", partial(self._courier.deliver_next, target), _IDLE_SECONDS)

    def _note_sync_fault(self, error: Exception) -> None:
        if isinstance(error, StoreError) and log.is_the_databases(error):
            self._watch.note_unstored_readings(error)
        else:
            self._steps.note_failure("storing a site's data", error)

    def _survey(self) -> None:
        self._standby.learn_senders()
        self._recipients.keep_announced()
        self._self_check.survey()

    def _check_silence(self) -> None:
        """Alert of silent devices, unless a start or an outage may have caused the silence."""
        grace = min(self._settings.silence, _START_GRACE)
        if not self._watch.problem and self._clinic.now() - self._watch.working_since >= grace:
            self._watcher.check_silence()

    def _analyse(self) -> bool:
        # Uploads go first: they carry the safety limits.
        if self._api.uploads_waiting > 1 or self._watch.problem:
            return False
        return self._watcher.check_a_pattern() or self._watcher.refresh_a_patient()
