import asyncio
import hashlib
import json
import threading
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

from glucose_core.monitor import alerts, devices
from glucose_core.monitor.api import Api
from glucose_core.monitor.watcher import Watcher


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
def webhook():
    """A local receiver. It keeps messages in `got`, and refuses them while `down` is set."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.got += [message] * (not server.down)
            self.send_response(500 if server.down else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.got, server.down, server.url = [], False, f"json://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


MINUTE = timedelta(minutes=1)


class Monitor:
    def __init__(self, clinic, targets=()):
        self.now = datetime(2025, 2, 6, 12)
        self.clinic = replace(clinic, now=lambda: self.now)
        self.device = devices.add(clinic, "p", "UTC")
        self.app = Api(self.clinic, list(targets)).app()
        self.watcher = Watcher(self.clinic, list(targets), 30 * MINUTE)

    def send(self, body=None, path="entries", method="POST", headers=None, content=None):
        async def call():
            async with httpx.AsyncClient(transport=httpx.ASGITransport(self.app)) as client:
                return await client.request(
                    method,
                    f"http://127.0.0.1/api/v1/{path}",
                    headers=header(self.device.secret) | (headers or {}),
                    content=content or json.dumps(body),
                )

        return asyncio.run(call())

    def stream(self, values):
        for value in values:
            self.now += 5 * MINUTE
            assert self.send([entry(self.now, value)]).status_code == 200
            self.watcher.check_a_pattern()

    def raised(self):
        found = alerts.listing(self.clinic, acknowledged=False, limit=99)
        return [alert.kind for alert in sorted(found, key=lambda alert: alert.id)]
