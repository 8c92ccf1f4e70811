import hashlib
import json
import threading
from contextlib import contextmanager
from datetime import UTC, timedelta, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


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
