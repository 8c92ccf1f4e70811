"""The monitor's log: a line when a trouble begins, and one when it ends. No patient data."""

import logging
import threading
import time
import traceback
from pathlib import Path

from glucose_core.errors import DamagedRecordError, StoreError

_PACKAGE = Path(__file__).parents[1]
_log = logging.getLogger(__name__)


def to_standard_error() -> None:
    """Send the log to standard error, with a time on every line, the web server's too."""
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    _log.setLevel(logging.INFO)


def is_the_databases(error: Exception) -> bool:
    """Whether the database as a whole failed, and not one patient's record."""
    return isinstance(error, StoreError) and not isinstance(error, DamagedRecordError)


def described(error: Exception) -> str:
    """An error in words that are safe to log. Most messages could hold patient data."""
    if is_the_databases(error):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if Path(each.filename).is_relative_to(_PACKAGE)]
    place = f" at {Path(own[-1].filename).relative_to(_PACKAGE)}:{own[-1].lineno}" if own else ""
    return f"The cause is {type(error).__name__}{place}."


class TroubleLog:
    """A log that knows which troubles go on, so that each is logged once however often met."""

    def __init__(self) -> None:
        self._going_on: set[str] = set()
        self._lock = threading.Lock()

    def begin(self, topic: str, words: str) -> None:
        with self._lock:
            if topic not in self._going_on:
                self._going_on.add(topic)
                _log.error("[%s] %s", topic, words)

    def end(self, topic: str) -> None:
        with self._lock:
            if topic in self._going_on:
                self._going_on.remove(topic)
                _log.info("[%s] This trouble is over.", topic)

    def note_delivery(self, recipient: str, failure: str | None) -> None:
        topic = f"delivery to {recipient}"
        if failure:
            self.begin(topic, f"A message was not delivered, and will be tried again. {failure}")
        else:
            self.end(topic)
