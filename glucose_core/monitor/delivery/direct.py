"""Messages that go out without the database. They wait in memory, so a restart loses them."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from glucose_core.monitor.delivery.targets import Message, Target
from glucose_core.monitor.log import TroubleLog

_MOST_WAITING = 1000
_RETRY_SECONDS, _RETRY_IF_UNANSWERED_SECONDS = 15, 300


@dataclass
class _Queue:
    messages: deque[Message] = field(default_factory=lambda: deque(maxlen=_MOST_WAITING))
    paused_until_seconds: float = float("-inf")


class DirectLine:
    """Queues messages in memory, and sends them.

    Each target has a queue of its own, so that one that is down delays no other.
    """

    def __init__(
        self, targets: list[Target], log: TroubleLog, seconds: Callable[[], float] = time.monotonic
    ) -> None:
        self._queues = {target.name: _Queue() for target in targets}
        self._log, self._seconds, self._lock = log, seconds, threading.Lock()

    def post(self, message: Message) -> None:
        with self._lock:
            for queue in self._queues.values():
                queue.messages.append(message)

    def send_next(self, target: Target) -> bool:
        """Try the target's oldest urgent message, or else its oldest. Say whether one was due."""
        queue = self._queues[target.name]
        with self._lock:
            if not queue.messages or self._seconds() < queue.paused_until_seconds:
                return False
            message = next((each for each in queue.messages if each.is_urgent), queue.messages[0])
        failure = target.send(message)
        self._log.note_delivery(target.name, failure.reason if failure else None)
        with self._lock:
            if failure:
                pause = _RETRY_IF_UNANSWERED_SECONDS if failure.may_have_arrived else _RETRY_SECONDS
                queue.paused_until_seconds = self._seconds() + pause
            elif message in queue.messages:
                queue.messages.remove(message)
        return True
