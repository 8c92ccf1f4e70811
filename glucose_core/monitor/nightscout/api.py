"""The web application that uploaders talk to: who may call, how often, and with how much."""

import asyncio
import json
import time
import zlib
from dataclasses import dataclass, field, replace

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from glucose_core.errors import StoreError
from glucose_core.monitor import bodies
from glucose_core.monitor.nightscout import routes
from glucose_core.monitor.nightscout.account import Account
from glucose_core.monitor.nightscout.routes import Call
from glucose_core.store.clinic import Clinic

# Juggluco sends up to 10,440 entries at once, in under 4 MB.
MAX_BODY_BYTES = 5_000_000
BURST_REQUESTS, REQUESTS_PER_SECOND = 300, 1
# Treatments, and everything in version 3, are resent one to a request.
_ONE_BY_ONE_FACTOR = 50
_BODY_SECONDS = 60
_WITH_A_BODY = "POST", "PUT", "PATCH"


@dataclass
class Api:
    clinic: Clinic
    uploads_waiting: int = 0
    _allowance: dict[tuple[int, str], tuple[float, float]] = field(default_factory=dict)

    def app(self) -> Starlette:
        route = Route("/api/{path:path}", self._serve, methods=["GET", "DELETE", *_WITH_A_BODY])
        handlers = {HTTPException: _refusal, StoreError: _refusal}
        return Starlette(routes=[route], exception_handlers=handlers)

    async def _serve(self, request: Request) -> Response:
        path = tuple(filter(None, request.path_params["path"].removesuffix(".json").split("/")))
        method = "GET" if request.method == "HEAD" else request.method
        call = Call(method, path, request.query_params.multi_items())
        account = Account(self.clinic, _credential(request, call))
        if path == ("v1", "status") and not account.credential:
            return JSONResponse(routes.status(self.clinic.now()))
        device = await run_in_threadpool(account.device)
        try:
            self._count_request(device.id, call)
            body = await _read_body(request) if method in _WITH_A_BODY else None
            self.uploads_waiting += 1
            try:
                return await run_in_threadpool(_respond, account, call, body)
            finally:
                self.uploads_waiting -= 1
        except HTTPException as refusal:
            if method == "POST" and path[1:] == ("entries",):
                await run_in_threadpool(account.note_refusal, refusal.detail)
            raise

    def _count_request(self, device_id: int, call: Call) -> None:
        """Readings have an allowance of their own, so that nothing else can use it up."""
        kind = next((each for each in ("entries", "treatments") if each in call.path), "other")
        factor = _ONE_BY_ONE_FACTOR if kind == "treatments" or "v3" in call.path else 1
        burst, now = factor * BURST_REQUESTS, time.monotonic()
        left, then = self._allowance.get((device_id, kind), (burst, now))
        left = min(burst, left + (now - then) * factor * REQUESTS_PER_SECOND)
        if left < 1:
            raise HTTPException(
                429,
                "Too many requests. Send readings together, or less often.",
                {"Retry-After": "5"},
            )
        self._allowance[device_id, kind] = left - 1, now


def _credential(request: Request, call: Call) -> str:
    if call.path[:3] == ("v2", "authorization", "request"):
        return call.path[-1]
    scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
    # xDrip4iOS may send an old secret beside its token.
    given = [request.query_params.get("token"), request.headers.get("api-secret")]
    return next(filter(None, given), bearer if scheme.lower() == "bearer" else "")


def _respond(account: Account, call: Call, body: bytes | None) -> Response:
    try:
        call = call if body is None else replace(call, body=bodies.parse_json(body))
    except ValueError:
        raise HTTPException(400, "The body is not valid JSON.") from None
    status, answer = routes.answer(account, call)
    headers = {}
    if account.left_out:
        headers["X-Left-Out"] = f"{len(account.left_out)}; {account.left_out[0].for_the_sender}"
    # As ASCII, since an item that is echoed may hold half a surrogate pair.
    return Response(json.dumps(answer), status, headers, "application/json")


def _refusal(request: Request, error: Exception) -> Response:
    if not isinstance(error, HTTPException):
        error = HTTPException(503, "The database is not available. Send it again later.")
    body = {"status": error.status_code, "message": error.detail}
    return JSONResponse(body, error.status_code, error.headers)


async def _read_body(request: Request) -> bytes:
    encoding = request.headers.get("content-encoding", "")
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            return await bodies.read(request.stream(), encoding, MAX_BODY_BYTES)
    except (TimeoutError, ClientDisconnect, zlib.error):
        raise HTTPException(400, "The body was cut short or damaged. Send it again.") from None
    except bodies.TooLargeError:
        raise HTTPException(
            413, f"The body is over {MAX_BODY_BYTES:,} bytes. Send fewer items at a time."
        ) from None
