"""The web application that uploaders talk to: who may call, how often, and with how much."""

import asyncio
import json
import time
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from glucose_core.errors import StoreError
from glucose_core.monitor import bodies, log
from glucose_core.monitor.health import ANSWER_SECONDS
from glucose_core.monitor.nightscout import items, routes
from glucose_core.monitor.nightscout.account import MAX_ITEMS, Account
from glucose_core.monitor.nightscout.routes import Call
from glucose_core.monitor.standby.lows import Standby
from glucose_core.monitor.upload import Upload
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.outages import NoAnswerError

# Juggluco sends up to 10,440 entries at once, in under 4 MB.
MAX_BODY_BYTES = 5_000_000
BURST_REQUESTS, REQUESTS_PER_SECOND = 300, 1
# Treatments, and everything in version 3, are resent one to a request.
_ONE_BY_ONE_FACTOR = 50
_BODY_SECONDS = 60
_WITH_A_BODY = "POST", "PUT", "PATCH"
_WORKERS = 40
# A long backlog takes a while to store, even in a sound database.
_STORE_SECONDS = 60

Result = TypeVar("Result")


@dataclass
class Api:
    clinic: Clinic
    standby: Standby | None = None
    """What alerts of very low readings that cannot be stored, if anything does."""
    on_fault: Callable[[Exception], None] | None = None
    """The handler of unforeseen errors, whose messages the web server would log whole."""
    uploads_waiting: int = 0
    uploads: Counter[int] = field(default_factory=Counter)
    """How many uploads of readings have been answered with each status."""
    _allowance: dict[tuple[int, str], tuple[float, float]] = field(default_factory=dict)
    # Its own, so that a database that hangs ties up these threads and no others.
    _workers: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(_WORKERS))

    def app(self, other_routes: Sequence[Route] = ()) -> Starlette:
        route = Route("/api/{path:path}", self._serve, methods=["GET", "DELETE", *_WITH_A_BODY])
        return Starlette(
            routes=[route, *other_routes], exception_handlers={HTTPException: _refusal}
        )

    async def _serve(self, request: Request) -> Response:
        path = tuple(filter(None, request.path_params["path"].removesuffix(".json").split("/")))
        method = "GET" if request.method == "HEAD" else request.method
        call = Call(method, path, request.query_params.multi_items())
        try:
            response = await self._answer(request, call)
        except HTTPException as refusal:
            response = _refusal(request, refusal)
        except Exception as error:
            self._note_failure(call, error)
            response = _refusal(request, error)
        if call.sends_readings:
            self.uploads[response.status_code] += 1
        return response

    def _note_failure(self, call: Call, error: Exception) -> None:
        if isinstance(error, StoreError) and log.is_the_databases(error):
            if self.standby and call.sends_readings:
                self.standby.watch.note_unstored_readings(error)
        elif self.on_fault:
            self.on_fault(error)
        elif not isinstance(error, StoreError):
            raise error

    async def _answer(self, request: Request, call: Call) -> Response:
        account = Account(self.clinic, _credential(request, call))
        if call.path == ("v1", "status") and not account.credential:
            return JSONResponse(routes.status(self.clinic.now()))
        device_id = await self._identify(account)
        try:
            self._count_request(device_id, call)
            body = await _read_body(request) if call.method in _WITH_A_BODY else None
            self.uploads_waiting += 1
            try:
                if self.standby and call.sends_readings and body:
                    return await self._store_or_stand_by(self.standby, account, call, body)
                return await self._in_time(lambda: _respond(account, call, body), _STORE_SECONDS)
            finally:
                self.uploads_waiting -= 1
        except HTTPException as refusal:
            if call.method == "POST" and call.path[1:] == ("entries",):
                reason = refusal.detail
                await self._in_time(lambda: account.note_refusal(reason), _STORE_SECONDS)
            raise

    async def _identify(self, account: Account) -> int:
        """The id of the caller's device, from memory only where the database cannot be asked."""

        def ask_the_database() -> int:
            device = account.device()
            if self.standby and not self.standby.sender(account.credential):
                self.standby.learn_senders()
            return device.id

        try:
            return await self._in_time(ask_the_database, ANSWER_SECONDS)
        except Exception as error:
            sender = self.standby.sender(account.credential) if self.standby else None
            if sender is None or isinstance(error, HTTPException):
                raise
            return sender.device_id

    async def _store_or_stand_by(
        self, standby: Standby, account: Account, call: Call, body: bytes
    ) -> Response:
        """Store readings. If that fails or is slow, look among them for a very low one."""
        storing = asyncio.create_task(
            self._in_time(lambda: _respond(account, call, body), _STORE_SECONDS)
        )
        await asyncio.wait([storing], timeout=ANSWER_SECONDS)
        is_settled = storing.done() and isinstance(storing.exception(), HTTPException | None)
        if not is_settled and (sender := standby.sender(account.credential)):
            upload = await asyncio.to_thread(self._readings_in, body)
            await asyncio.to_thread(standby.look_at, sender.patient, upload)
        response = await storing
        standby.watch.note_stored_readings()
        return response

    def _readings_in(self, body: bytes) -> Upload:
        upload = Upload()
        with suppress(ValueError):
            parsed = bodies.parse_json(body)
            given = parsed[:MAX_ITEMS] if isinstance(parsed, list) else [parsed]
            items.take_each(upload, given, items.take_entry, self.clinic.now())
        return upload

    async def _in_time(self, work: Callable[[], Result], seconds: float) -> Result:
        """Run work in a thread, and raise NoAnswerError if it takes too long.

        Work that has begun may still commit later. Sending it again changes nothing.
        """
        try:
            async with asyncio.timeout(seconds):
                return await asyncio.get_running_loop().run_in_executor(self._workers, work)
        except TimeoutError:
            raise NoAnswerError from None

    def _count_request(self, device_id: int, call: Call) -> None:
        """Count a request against the device's allowance, and refuse one too many.

        Readings have an allowance of their own, so that nothing else can use it up.
        """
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
    if isinstance(error, StoreError):
        words = "The database is not available. Send it again later."
        error = HTTPException(503, words, {"Retry-After": "60"})
    elif not isinstance(error, HTTPException):
        error = HTTPException(500, "GlucoDay failed to handle this. Send it again later.")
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
