"""The monitor's `/health` and `/metrics`, which need no secret and name no patient."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily as Total
from prometheus_client.core import GaugeMetricFamily as Gauge
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from glucose_core.monitor.health import Cause, Health

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"
_NEVER_CACHED = {"Cache-Control": "no-store"}
_WORKLOAD_GAUGES = {
    "live_patients": "Patients who have a device or a connected site.",
    "open_alerts": "Alerts that no one has acknowledged.",
    "overdue_alerts": "Open alerts with a message that is long overdue.",
    "recipients": "Recipients of alerts.",
    "failing_recipients": "Recipients whose latest message failed.",
    "sites": "Connected sites.",
    "overdue_sites": "Working sites that were last fetched too long ago for alerts.",
    "failing_sites": "Sites whose latest fetch failed.",
}


def routes(current: Callable[[], Health], uploads: Counter[int]) -> list[Route]:
    """The two routes. `uploads` counts phones' uploads of readings, by the answer's status."""

    # Both are coroutines, since every worker thread may be waiting for the database.
    async def health(_: Request) -> Response:
        found = current()
        problems = [each.to_dict() for each in found.problems]
        word, status = ("failing", 503) if found.has_failed else ("ok", 200)
        return JSONResponse({"status": word, "problems": problems}, status, _NEVER_CACHED)

    async def metrics(_: Request) -> Response:
        text = generate_latest(_Metrics(current(), uploads))
        return Response(text, 200, _NEVER_CACHED, _PROMETHEUS_TEXT)

    return [Route("/health", health), Route("/metrics", metrics)]


@dataclass(frozen=True)
class _Metrics:
    """One moment's figures, as Prometheus's client collects them."""

    found: Health
    uploads: Counter[int]

    def collect(self) -> Iterator[Metric]:
        found, work = self.found, self.found.workload
        yield Gauge("glucoday_healthy", "1 while /health answers 200.", not found.has_failed)
        problems = Gauge("glucoday_problem", "1 for each cause that holds.", labels=["cause"])
        for cause in Cause:
            problems.add_metric([cause], any(each.cause is cause for each in found.problems))
        yield problems
        uploads = Total("glucoday_uploads", "Uploads of readings, by status.", labels=["status"])
        for status in sorted({200, 503, *self.uploads}):
            uploads.add_metric([str(status)], self.uploads[status])
        yield uploads
        for name, meaning in _WORKLOAD_GAUGES.items() if work else ():
            yield Gauge(f"glucoday_{name}", meaning, getattr(work, name))
        if work and work.heartbeat:
            seconds = work.heartbeat.replace(tzinfo=UTC).timestamp()
            yield Gauge("glucoday_heartbeat_timestamp_seconds", "The latest heartbeat.", seconds)
