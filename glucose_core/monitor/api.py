"""The upload side of Nightscout's API, version 1."""

import asyncio
import json
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from glucose_core.errors import StoreError
from glucose_core.importers.wall_clock import zone
from glucose_core.monitor import devices, intake, nightscout
from glucose_core.store.clinic import Clinic

# Juggluco sends up to 10,440 entries at once, in under 4 MB.
MAX_BODY_BYTES = 5_000_000
BURST_REQUESTS, REQUESTS_PER_SECOND = 300, 1
_BODY_SECONDS = 60
# Uploaders decide what to send by Nightscout's version.
_STATUS = {
    "status": "ok",
    "name": "GlucoDay",
    "version": "15.0.0",
    "apiEnabled": True,
    "careportalEnabled": True,
}


def _refusal(request: Request, error: Exception) -> Response:
    if not isinstance(error, HTTPException):
        error = HTTPException(503, "The database is not available. Send it again later.")
    body = {"status": error.status_code, "message": error.detail}
    return JSONResponse(body, error.status_code, error.headers)


@dataclass
class Api:
    clinic: Clinic
    targets: list[str]
    uploads_waiting: int = 0
    _allowance: dict[int, tuple[float, float]] = field(default_factory=dict)

    def app(self) -> Starlette:
        table: list[tuple[str, Callable[..., Any], list[str]]] = [
            ("status", self._status, ["GET"]),
            ("verifyauth", self._verify, ["GET"]),
            ("experiments/test", self._verify, ["GET"]),
            ("entries", self._upload, ["POST"]),
            ("treatments", self._upload, ["POST", "PUT"]),
            ("activity", self._upload, ["POST"]),
            ("devicestatus", self._nothing, ["POST"]),
            ("treatments", self._nothing, ["GET"]),
        ]
        routes = [
            Route(f"/api/v1/{path}{ending}", handler, methods=methods)
            for path, handler, methods in table
            for ending in ("", "/", ".json")
        ]
        routes.append(Route("/api/v1/treatments/{own_id}", self._retract, methods=["DELETE"]))
        return Starlette(
            routes=routes, exception_handlers={HTTPException: _refusal, StoreError: _refusal}
        )

    async def _status(self, request: Request) -> Response:
        if "api-secret" in request.headers:
            await self._admit(request)
        return JSONResponse(
            _STATUS
            | {"serverTime": f"{self.clinic.now().isoformat()}Z", "settings": {"units": "mg/dl"}}
        )

    async def _verify(self, request: Request) -> Response:
        await self._admit(request)
        rights = {"canRead": False, "canWrite": True, "isAdmin": False, "message": "OK"}
        return JSONResponse({"status": 200, "message": rights})

    async def _nothing(self, request: Request) -> Response:
        """Uploaders stall on a refusal here, and a device may read nothing."""
        await self._admit(request)
        return JSONResponse([])

    async def _upload(self, request: Request) -> Response:
        device = await self._admit(request)
        body = await _read_body(request)

        def store() -> nightscout.Upload:
            try:
                upload = nightscout.parse(
                    json.loads(body),
                    self.clinic.now(),
                    zone(device.timezone) if device.timezone else None,
                    are_entries="/entries" in request.url.path,
                )
            except (ValueError, RecursionError):
                raise HTTPException(400, "The body is not valid JSON.") from None
            except nightscout.MalformedUploadError as error:
                raise HTTPException(400, str(error)) from None
            with self.clinic.database.writing() as db:
                # Found again under the lock, since another upload may have moved it on.
                intake.receive(self.clinic, db, _device(db, request), upload, self.targets)
            return upload

        self.uploads_waiting += 1
        try:
            upload = await run_in_threadpool(store)
        finally:
            self.uploads_waiting -= 1
        headers = (
            {"X-Left-Out": f"{len(upload.problems)}; {upload.problems[0]}"}
            if upload.problems
            else {}
        )
        return JSONResponse(upload.accepted, headers=headers)

    async def _retract(self, request: Request) -> Response:
        device = await self._admit(request)

        def retract() -> None:
            with self.clinic.database.writing() as db:
                intake.retract(db, device, request.path_params["own_id"].replace("\0", ""))

        await run_in_threadpool(retract)
        return JSONResponse({})

    async def _admit(self, request: Request) -> sa.Row[Any]:
        def look_up() -> sa.Row[Any]:
            with self.clinic.database.reading() as db:
                return _device(db, request)

        device, now = await run_in_threadpool(look_up), time.monotonic()
        left, then = self._allowance.get(device.id, (BURST_REQUESTS, now))
        left = min(BURST_REQUESTS, left + (now - then) * REQUESTS_PER_SECOND)
        if left < 1:
            raise HTTPException(
                429,
                "Too many requests. Send readings together, or less often.",
                {"Retry-After": "5"},
            )
        self._allowance[device.id] = left - 1, now
        return device


def _device(db: sa.Connection, request: Request) -> sa.Row[Any]:
    if device := devices.find(db, request.headers.get("api-secret", "")):
        return device
    raise HTTPException(
        401, "The api-secret header must be the SHA-1 of a device's secret that is not revoked."
    )


async def _read_body(request: Request) -> bytes:
    too_large = HTTPException(
        413, f"The body is over {MAX_BODY_BYTES:,} bytes. Send fewer items at a time."
    )
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
        if request.headers.get("content-encoding", "").lower() == "gzip":
            body = bytearray(
                zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(body, MAX_BODY_BYTES + 1)
            )
    except (TimeoutError, ClientDisconnect, zlib.error):
        raise HTTPException(400, "The body was cut short or damaged. Send it again.") from None
    if len(body) > MAX_BODY_BYTES:
        raise too_large
    return bytes(body)
