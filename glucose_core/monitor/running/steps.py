"""The monitor's background steps: repeating each in a thread, and following their failures."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from glucose_core.monitor import log
from glucose_core.monitor.health import Cause, Problem
from glucose_core.monitor.log import TroubleLog
from glucose_core.monitor.standby.database_watch import DatabaseWatch

Work = Callable[[], bool | None]
"""One round of a background step. It returns True where there may be more to do at once."""

# Longer than any step's pause, so failures that are this close had no success between them.
_UNBROKEN_SECONDS = 15
_STUCK_AFTER_SECONDS = 60
# A step that fails on one patient's readings does so every five minutes, and is one trouble.
_OVER_AFTER_SECONDS = 600


@dataclass(frozen=True)
class _Failures:
    """When a step's latest unbroken run of failures began, and when it last failed."""

    first_seconds: float
    latest_seconds: float


@dataclass
class Steps:
    watch: DatabaseWatch
    log: TroubleLog
    seconds: Callable[[], float] = time.monotonic
    _failures: dict[str, _Failures] = field(default_factory=dict)

    def keep_doing(self, name: str, work: Work, idle_seconds: float) -> None:
        """Repeat a step in a thread of its own.

        The thread can end with the process at any point, since each change commits whole.
        """

        def loop() -> None:
            while True:
                if (has_more := self.attempt(name, work)) is not True:
                    time.sleep(idle_seconds if has_more is False else max(1, idle_seconds))

        threading.Thread(target=loop, name=name, daemon=True).start()

    def attempt(self, name: str, work: Work) -> bool | None:
        """Run a step once, and say whether there is more to do at once. None if it failed."""
        try:
            return bool(work())
        except Exception as error:
            if not (log.is_the_databases(error) and self.watch.is_to_blame()):
                self.note_failure(name, error)
            return None

    def note_failure(self, name: str, error: Exception) -> None:
        now, before = self.seconds(), self._failures.get(name)
        first = now
        if before and now - before.latest_seconds <= _UNBROKEN_SECONDS:
            first = before.first_seconds
        self._failures[name] = _Failures(first, now)
        self.log.begin(name, f"This step failed, and will run again. {log.described(error)}")

    def forget_old_failures(self) -> None:
        for name, failures in list(self._failures.items()):
            if self.seconds() - failures.latest_seconds >= _OVER_AFTER_SECONDS:
                del self._failures[name]
                self.log.end(name)

    def problems(self) -> list[Problem]:
        """A problem for each step that has done nothing but fail for a while."""
        return [
            Problem(Cause.BACKGROUND_WORK, f"The monitor keeps failing at {name}. See its log.")
            for name, failures in list(self._failures.items())
            if self.seconds() - failures.latest_seconds <= _UNBROKEN_SECONDS
            and failures.latest_seconds - failures.first_seconds >= _STUCK_AFTER_SECONDS
        ]
