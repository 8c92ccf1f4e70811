"""Calling an outside watchdog, which raises its own alarm when the calls stop."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import httpx

from glucose_core.errors import InvalidSettingError
from glucose_core.monitor.health import Health
from glucose_core.monitor.log import TroubleLog

_EVERY_SECONDS, _ANSWER_SECONDS = 60, 10
_TOPIC = "watchdog"


def parse_url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        if (url := httpx.URL(text.strip())).scheme in ("http", "https") and url.host:
            return url
    raise InvalidSettingError(
        "The watchdog's address must begin with https:// or http://. Check --watchdog-url or "
        "GLUCODAY_WATCHDOG_URL."
    )


@dataclass
class Watchdog:
    url: httpx.URL = field(repr=False)
    """The watchdog's address. It is never logged, since whoever has it can hide an outage."""
    current: Callable[[], Health]
    log: TroubleLog
    seconds: Callable[[], float] = time.monotonic
    _called_seconds: float = float("-inf")

    def call_if_due(self) -> None:
        if self.seconds() - self._called_seconds < _EVERY_SECONDS or self.current().has_failed:
            return
        self._called_seconds = self.seconds()
        if failure := self._call():
            self.log.begin(_TOPIC, f"The call failed with {failure}. Check the address.")
        else:
            self.log.end(_TOPIC)

    def _call(self) -> str | None:
        """Call the watchdog, and return what went wrong, if anything. No body is read."""
        try:
            with httpx.stream("GET", self.url, timeout=_ANSWER_SECONDS) as reply:
                return None if reply.is_success else f"status {reply.status_code}"
        except httpx.HTTPError as error:
            return type(error).__name__
