"""A stand-in for Nightscout sites, for the faults and the numbers that the real one cannot give.

It serves a site under each path, and `test_real_nightscout.py` holds its paging to the real one's.
"""

import json
import ssl
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import ThreadingHTTPServer
from itertools import count
from urllib.parse import parse_qsl, urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from glucose_core.monitor.nightscout.items import iso
from tests.monitor.helpers import QuietHandler, in_the_background

TOKEN = "clinic-0123456789abcdef"
_COMPARE = {"$gte": "__ge__", "$lte": "__le__", "$lt": "__lt__"}
_DEFAULT_COUNTS = {"entries": 10, "treatments": 100, "profile": 10}
_FOUR_DAYS_MS = 4 * 86_400_000


class Site:
    def __init__(self):
        self.items = {"entries": [], "treatments": [], "profile": []}
        self.token, self.longest_page, self._ids = TOKEN, None, count()
        self.is_public, self.granted = False, {"permissionGroups": [["*:*:read"]]}
        self.fault = None
        """Called with the request's handler. It returns True if it has answered."""

    def add(self, collection, items):
        items = [{"_id": f"{next(self._ids):024x}"} | each for each in items]
        self.items[collection] += items
        return items

    def page(self, collection, query):
        field, read = ("date", float) if collection == "entries" else ("created_at", str)
        found = self.items[collection]
        if collection == "profile":
            newest_first = sorted(found, key=lambda each: each.get("startDate", ""), reverse=True)
            return newest_first[: int(query.get("count", _DEFAULT_COUNTS[collection]))]
        if label := query.get("find[eventType]"):
            found = [each for each in found if each.get("eventType") == label]
        bounds = {
            key: query[name] for key in _COMPARE if (name := f"find[{field}][{key}]") in query
        }
        if not bounds:
            since_ms = int(time.time() * 1000) - _FOUR_DAYS_MS
            bounds = {"$gte": since_ms if collection == "entries" else iso(since_ms)}
        for key, bound in bounds.items():
            found = [
                each for each in found if getattr(read(each[field]), _COMPARE[key])(read(bound))
            ]
        newest_first = sorted(found, key=lambda each: each[field], reverse=True)
        return newest_first[: int(query.get("count", _DEFAULT_COUNTS[collection]))][
            : self.longest_page
        ]


class Handler(QuietHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def handle(self):
        with suppress(OSError):
            super().handle()

    def answer(self, body, status=200, **headers):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)
        return True

    def do_GET(self):
        address = urlsplit(self.path)
        name, _, call = address.path[1:].partition("/api/")
        site, query = self.server.sites[name], dict(parse_qsl(address.query))
        self.server.requests.append(self.path)
        if site.fault and site.fault(self):
            return
        if call == f"v2/authorization/request/{site.token}":
            self.answer(site.granted)
        elif call.startswith("v1/") and (site.is_public or query.get("token") == site.token):
            self.answer(site.page(call.removeprefix("v1/").removesuffix(".json"), query))
        else:
            self.answer({"status": 401}, 401)


class Server(ThreadingHTTPServer):
    request_queue_size = 512


@contextmanager
def serving_sites(tls=None):
    """`sites[name]` is served at `url`/name."""
    server = Server(("127.0.0.1", 0), Handler)
    server.sites, server.requests = defaultdict(Site), []
    server.url = f"http://127.0.0.1:{server.server_port}"
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"https://localhost:{server.server_port}"
    with in_the_background(server):
        yield server


def certificate_for_localhost(folder):
    """A server's TLS context, and the file that a client must trust."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    validity = now - timedelta(days=1), now + timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *validity)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
    file = folder / "localhost.pem"
    file.write_bytes(
        key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        + builder.sign(key, hashes.SHA256()).public_bytes(Encoding.PEM)
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(file)
    return tls, file
