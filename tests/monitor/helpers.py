import asyncio
import hashlib
import json
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

from glucose_core.monitor import alerts, devices
from glucose_core.monitor.nightscout.api import Api
from glucose_core.monitor.watcher import Watcher
from tests.store.helpers import get


def header(secret):
    return {"api-secret": hashlib.sha1(secret.encode()).hexdigest()}


def entry(utc, sgv, offset_hours=None):
    """As xDrip+ writes it."""
    at = utc.replace(tzinfo=UTC)
    written = at.astimezone(timezone(timedelta(hours=offset_hours or 0)))
    return {
        "type": "sgv",
        "sgv": sgv,
        "date": int(at.timestamp() * 1000),
        "dateString": written.strftime("%Y-%m-%dT%H:%M:%S.000%z"),
        "direction": "Flat",
    }


def ending_at(now, values):
    return [entry(now - timedelta(minutes=5 * n), value) for n, value in enumerate(values[::-1])]


@contextmanager
def in_the_background(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class QuietHandler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def webhook():
    """A local receiver. It keeps messages in `got`, and refuses them while `down` is set."""

    class Handler(QuietHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if not server.down:
                server.got.append(message)
            time.sleep(server.delay_seconds)
            self.send_response(500 if server.down else 200)
            self.end_headers()

    with in_the_background(ThreadingHTTPServer(("127.0.0.1", 0), Handler)) as server:
        server.got, server.down, server.delay_seconds = [], False, 0
        server.url = f"json://127.0.0.1:{server.server_port}/"
        yield server


def wait_until(is_so, seconds=60):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)


MINUTE = timedelta(minutes=1)


class Monitor:
    def __init__(self, clinic, timezone="UTC"):
        self.now = datetime(2025, 2, 6, 12)
        self.clinic = replace(clinic, now=lambda: self.now)
        self.device = devices.add(self.clinic, "p", timezone)
        self.app = Api(self.clinic).app()
        self.watcher = Watcher(self.clinic, 30 * MINUTE)

    def send(
        self, body=None, path="entries", method="POST", headers=None, content=None, signed=True
    ):
        version = "" if path.startswith(("v2", "v3")) else "v1/"

        async def call():
            async with httpx.AsyncClient(transport=httpx.ASGITransport(self.app)) as client:
                return await client.request(
                    method,
                    f"http://127.0.0.1/api/{version}{path}",
                    headers=(header(self.device.secret) if signed else {}) | (headers or {}),
                    content=content or json.dumps(body),
                )

        return asyncio.run(call())

    def ask(self, path, method="GET", body=None, **options):
        reply = self.send(body, path, method, **options)
        assert reply.is_success, reply.text
        return reply.json()

    def events(self):
        """Each stored event as its time of day, its kind, and its amount or words."""
        events = get(self.clinic).events
        rows = zip(*(each.tolist() for each in events.columns), events.words, strict=True)
        return [(f"{time:%H:%M}", kind, words or amount) for time, kind, amount, words in rows]

    def readings(self):
        readings = get(self.clinic).readings
        times = (f"{time:%H:%M}" for time in readings.times.tolist())
        return list(zip(times, readings.mg_dl.tolist(), strict=True))

    def stream(self, values):
        for value in values:
            self.now += 5 * MINUTE
            assert self.send([entry(self.now, value)]).status_code == 200
            self.watcher.check_a_pattern()

    def alerts(self):
        found = alerts.listing(self.clinic, acknowledged=False, limit=99)
        return sorted(found, key=lambda alert: alert.id)

    def raised(self):
        return [alert.kind for alert in self.alerts()]
