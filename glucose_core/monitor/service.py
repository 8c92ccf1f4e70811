"""The monitor's process: the API, and threads that fetch, watch and deliver."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

import uvicorn

from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.targets import Target
from glucose_core.monitor.nightscout.api import Api
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.monitor.watcher import Watcher
from glucose_core.store import live

_IDLE_SECONDS = 0.25
# Phones that could not reach a stopped monitor try again within this long.
_START_GRACE = timedelta(minutes=15)
_log = logging.getLogger(__name__)


def run(
    courier: Courier,
    targets: list[Target],
    syncer: Syncer,
    silence: timedelta,
    host: str,
    port: int,
) -> None:
    clinic, names = courier.clinic, [target.name for target in targets]
    api, watcher, started = Api(clinic), Watcher(clinic, silence), clinic.now()
    live.targets.announce(clinic, names)

    def keep_time() -> None:
        live.heartbeat.beat(clinic)
        if clinic.now() - started >= min(silence, _START_GRACE):
            watcher.check_silence()

    def analyse() -> bool:
        # Uploads go first: they carry the safety limits.
        if api.uploads_waiting > 1:
            return False
        return watcher.check_a_pattern() or watcher.refresh_a_patient()

    _keep_doing(keep_time, outbox.HEARTBEAT.total_seconds())
    _keep_doing(analyse, _IDLE_SECONDS)
    _keep_doing(lambda: asyncio.run(syncer.keep_up()), _IDLE_SECONDS)
    _keep_doing(partial(outbox.route, clinic, names), _IDLE_SECONDS / 2)
    # A thread each, so that a target that is down delays no other.
    for target in targets:
        _keep_doing(partial(courier.deliver_next, target), _IDLE_SECONDS)
    uvicorn.run(
        api.app(),
        host=host,
        port=port,
        access_log=False,
        log_level="warning",
        server_header=False,
        # Longer than clients keep an idle connection, so that none is closed as it is reused.
        timeout_keep_alive=130,
    )


def _keep_doing(work: Callable[[], bool | None], idle_seconds: float) -> None:
    """All state is in the database, so these threads can end with the process at any point."""

    def loop() -> None:
        while True:
            try:
                if work():
                    continue
            except Exception as error:
                # Only its kind, since the message could hold patient data.
                _log.error(
                    "A background step failed with %s, and will run again.", type(error).__name__
                )
                time.sleep(1)
            time.sleep(idle_seconds)

    threading.Thread(target=loop, daemon=True).start()
