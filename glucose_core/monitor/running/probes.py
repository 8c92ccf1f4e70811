"""`/health` and `/metrics`. They need no secret, and tell only of the clinic as a whole."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC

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
    """`uploads` counts phones' uploads of readings, by the status of the answer."""

    # Both are coroutines, since every worker thread may be waiting for the database.
    async def health(_: Request) -> Response:
        found = current()
        problems = [each.to_dict() for each in found.problems]
        word, status = ("failing", 503) if found.has_failed else ("ok", 200)
        return JSONResponse({"status": word, "problems": problems}, status, _NEVER_CACHED)

    async def metrics(_: Request) -> Response:
        return Response("".join(_metrics(current(), uploads)), 200, _NEVER_CACHED, _PROMETHEUS_TEXT)

    return [Route("/health", health), Route("/metrics", metrics)]


def _metrics(found: Health, uploads: Counter[int]) -> Iterator[str]:
    yield _family("healthy", "1 while /health answers 200.", {"": not found.has_failed})
    causes = {each.cause for each in found.problems}
    by_cause = {f'{{cause="{cause}"}}': cause in causes for cause in Cause}
    yield _family("problem", "1 for each cause that holds.", by_cause)
    by_status = {f'{{status="{each}"}}': uploads[each] for each in sorted({200, 503, *uploads})}
    yield _family("uploads_total", "Uploads of readings, by HTTP status.", by_status, "counter")
    if found.workload is None:
        return
    for name, meaning in _WORKLOAD_GAUGES.items():
        yield _family(name, meaning, {"": getattr(found.workload, name)})
    if heartbeat := found.workload.heartbeat:
        seconds = int(heartbeat.replace(tzinfo=UTC).timestamp())
        yield _family("heartbeat_timestamp_seconds", "The latest heartbeat.", {"": seconds})


def _family(name: str, meaning: str, by_labels: Mapping[str, int], kind: str = "gauge") -> str:
    lines = [f"# HELP glucoday_{name} {meaning}", f"# TYPE glucoday_{name} {kind}"]
    lines += [f"glucoday_{name}{labels} {value:d}" for labels, value in by_labels.items()]
    return "\n".join(lines) + "\n"
