"""The monitor's knowledge of its own health, which it can give without asking the database."""

from dataclasses import dataclass

from glucose_core.monitor import health
from glucose_core.monitor.health import Cause, Health
from glucose_core.monitor.log import TroubleLog
from glucose_core.monitor.running.steps import Steps
from glucose_core.monitor.standby.database_watch import DatabaseWatch
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.outages import NoAnswerError

# The others are logged where they happen, with their reasons.
_LOGGED_HERE = Cause.ALERTS_OVERDUE, Cause.SITES_OVERDUE, Cause.SITES_FAILING


@dataclass
class SelfCheck:
    clinic: Clinic
    watch: DatabaseWatch
    steps: Steps
    log: TroubleLog
    _surveyed: Health | None = None

    def survey(self) -> None:
        """Apply the rule in `health.py` to the database, and keep the result."""
        self._surveyed = health.check(self.clinic)
        if self.watch.problem:
            return
        sentences = {each.cause: each.sentence for each in self._surveyed.problems}
        for cause in _LOGGED_HERE:
            if cause in sentences:
                self.log.begin(cause, sentences[cause])
            else:
                self.log.end(cause)

    def current(self) -> Health:
        """The monitor's health as it is last known, without waiting for the database."""
        if problem := self.watch.problem:
            return Health((problem,))
        if (surveyed := self._surveyed) is None:
            return health.without_a_database(NoAnswerError())
        # The stored heartbeat lags, and the monitor knows better whether it is running.
        found = [each for each in surveyed.problems if each.cause is not Cause.MONITOR]
        return Health((*found, *self.steps.problems()), surveyed.workload)
