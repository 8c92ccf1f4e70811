"""The one rule for whether a clinic is being watched as it should be.

Its sentences name no patient, recipient or site, so they can be shown, logged and sent anywhere.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from glucose_core.errors import StoreError
from glucose_core.monitor import rules
from glucose_core.monitor.delivery.outbox import STOPPED_AFTER
from glucose_core.monitor.sources import rights
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.devices import ListedDevice
from glucose_core.store.live.heartbeat import CLOCKS_MAY_DIFFER_BY
from glucose_core.store.live.outages import NoAnswerError
from glucose_core.store.live.workload import Workload
from glucose_core.wording import count, moment

ANSWER_SECONDS = 15
"""How long a reader waits for the database before it counts as not answering."""

_ALERT_OVERDUE_AFTER = timedelta(minutes=5)
# Fewer may all be down by chance, and each has a device alert of its own.
_SITES_THAT_SHOW_A_COMMON_FAULT = 3


class Cause(StrEnum):
    """Why a clinic may not be watched.

    The values are published, by /health, /metrics and `glucoday status --json`.
    """

    DATABASE = "database"
    MONITOR = "monitor"
    CLOCKS = "clocks"
    NO_RECIPIENTS = "no_recipients"
    DELIVERY = "delivery"
    ALERTS_OVERDUE = "alerts_overdue"
    SITES_OVERDUE = "sites_overdue"
    SITES_FAILING = "sites_failing"
    BACKGROUND_WORK = "background_work"


class DeviceState(StrEnum):
    """Whether a phone's or a site's readings are being taken in, as a list of devices says it."""

    ACTIVE = "active"
    NOT_WATCHED = "not being watched"
    STOPPED = "stopped"
    REVOKED = "revoked"


@dataclass(frozen=True)
class Problem:
    cause: Cause
    sentence: str

    @property
    def is_a_failure(self) -> bool:
        """Whether something has broken. A monitor with no recipients works as it was set up."""
        return self.cause is not Cause.NO_RECIPIENTS

    def to_dict(self) -> dict[str, str]:
        return {"cause": self.cause.value, "sentence": self.sentence}


@dataclass(frozen=True)
class Health:
    problems: tuple[Problem, ...]
    workload: Workload | None = None
    """The counts that the problems follow from, or None where the database cannot be read."""

    @property
    def has_failed(self) -> bool:
        return any(each.is_a_failure for each in self.problems)

    def state_of(self, device: ListedDevice) -> DeviceState:
        if device.revoked:
            return DeviceState.REVOKED
        if rights.has_stopped(device):
            return DeviceState.STOPPED
        stopping = {Cause.DATABASE, Cause.MONITOR}
        if device.url:
            stopping |= {Cause.SITES_OVERDUE, Cause.SITES_FAILING}
        is_stopped = any(each.cause in stopping for each in self.problems)
        return DeviceState.NOT_WATCHED if is_stopped else DeviceState.ACTIVE


def check(clinic: Clinic) -> Health:
    """Judge the monitor's work by what the database shows of it. Raises StoreError."""
    now = clinic.now()
    work = live.workload.measure(clinic, now - _ALERT_OVERDUE_AFTER, now - rules.FRESH)
    return Health(tuple(_problems(work, now)) if work.live_patients else (), work)


def in_time(look: Callable[[], Health], seconds: float = ANSWER_SECONDS) -> Health:
    """The result of `look`, where a database that fails or hangs is itself the problem."""
    answer: Future[Health] = Future()

    def ask() -> None:
        try:
            answer.set_result(look())
        except Exception as error:
            answer.set_exception(error)

    # Unlike an executor's thread, this one cannot keep a command from ending.
    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(seconds)
    except TimeoutError:
        return without_a_database(NoAnswerError())
    except StoreError as error:
        return without_a_database(error)


def without_a_database(error: StoreError) -> Health:
    return Health((database_problem(live.outages.cause_of(error)),))


def database_problem(cause: str) -> Problem:
    return Problem(
        Cause.DATABASE,
        f"The database cannot be used, because {cause}. Readings are not being stored, and most "
        "alerts are not being raised.",
    )


def _problems(work: Workload, now: datetime) -> Iterator[Problem]:
    if work.heartbeat is None or now - work.heartbeat > STOPPED_AFTER:
        # Everything else that is overdue follows from this.
        yield Problem(Cause.MONITOR, _stopped_sentence(work.heartbeat))
        return
    if work.heartbeat - now > CLOCKS_MAY_DIFFER_BY:
        yield Problem(
            Cause.CLOCKS,
            "The monitor's clock is ahead of this machine's, so a stopped monitor would go "
            "unnoticed. Set both clocks.",
        )
    yield from _delivery_problems(work)
    if work.overdue_sites:
        yield Problem(
            Cause.SITES_OVERDUE,
            f"The monitor has not fetched {count(work.overdue_sites, 'connected site')} for over "
            f"{rules.FRESH // timedelta(minutes=1)} minutes, which is too late for alerts. Check "
            "its log and --sync-minutes.",
        )
    if work.failing_sites == work.sites >= _SITES_THAT_SHOW_A_COMMON_FAULT:
        yield Problem(
            Cause.SITES_FAILING,
            f"None of the {work.sites:,} connected sites can be fetched. Check the monitor's "
            "network, and that it has the key to the sites' tokens.",
        )


def _stopped_sentence(heartbeat: datetime | None) -> str:
    if heartbeat is None:
        return (
            "The monitor has never been started, so no alerts are being raised. Start it with "
            "`glucoday monitor`."
        )
    return (
        "The monitor is not running, or cannot write to the database, so alerts are not being "
        f"raised. It last worked on {moment(heartbeat)} UTC. Check `glucoday monitor` and its log."
    )


def _delivery_problems(work: Workload) -> Iterator[Problem]:
    if not work.recipients:
        yield Problem(
            Cause.NO_RECIPIENTS,
            "Alerts are sent to no one, and show only on the Alerts screen. Start the monitor "
            "with GLUCODAY_ALERT_URLS set.",
        )
        return
    if work.failing_recipients:
        yield Problem(
            Cause.DELIVERY,
            f"Alerts are not being delivered to {work.failing_recipients} of "
            f"{count(work.recipients, 'recipient')}. The Alerts screen gives the reason, and can "
            "send a test message once it is mended.",
        )
    if work.overdue_alerts:
        yield Problem(
            Cause.ALERTS_OVERDUE,
            f"The monitor is over {_ALERT_OVERDUE_AFTER // timedelta(minutes=1)} minutes late in "
            f"sending {count(work.overdue_alerts, 'alert')}. See the Alerts screen, and the "
            "monitor's log.",
        )
