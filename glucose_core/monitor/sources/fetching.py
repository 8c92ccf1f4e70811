"""Asking a site for JSON, within limits of time and size. No error names a URL or a token."""

import asyncio
import logging
import socket
import ssl
import zlib
from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import cache

import httpx

from glucose_core.errors import SourceError
from glucose_core.monitor import bodies
from glucose_core.monitor.sources import addresses
from glucose_core.monitor.sources.tokens import TokenError

# A site on free hosting can take this long to wake.
REPLY_SECONDS = 30
MAX_REPLY_BYTES = 8_000_000
_CONNECT_SECONDS, _MOST_REDIRECTS = 10, 3
_HEADERS = {"Accept": "application/json", "Accept-Encoding": "gzip", "User-Agent": "GlucoDay"}

# It logs each request's URL, which holds the token.
logging.getLogger("httpx").setLevel(logging.WARNING)


class NotFoundError(SourceError):
    """The site has no such page."""


class NoReplyError(SourceError):
    """The site cannot be reached, or does not finish its reply."""


class UnauthorizedError(TokenError):
    """The site answered 401. A 403 is not this, since it is as likely to be a firewall's."""


@dataclass
class Fetcher:
    client: httpx.AsyncClient
    base: httpx.URL
    public_only: bool
    bytes_read: int = 0
    _addresses: list[str] | None = None

    async def get(self, path: str, parameters: Mapping[str, str | int] | None = None) -> object:
        url = httpx.URL(f"{str(self.base).rstrip('/')}/{path}", params=parameters)
        failure: SourceError
        try:
            async with asyncio.timeout(REPLY_SECONDS):
                body = await self._body(url)
            self.bytes_read += len(body)
            return bodies.parse_json(body)
        except (TimeoutError, httpx.TimeoutException):
            failure = NoReplyError(f"The site did not answer within {REPLY_SECONDS} seconds.")
        except bodies.TooLargeError:
            failure = SourceError(f"The site's reply is over {MAX_REPLY_BYTES // 1_000_000} MB.")
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
            failure = NoReplyError(_why_it_failed(error))
        except (ValueError, zlib.error):
            failure = SourceError("The site's reply is not JSON. Check the address.")
        raise failure

    async def _body(self, url: httpx.URL) -> bytes:
        for _ in range(_MOST_REDIRECTS):
            async with aclosing(await self._send(url)) as reply:
                if not reply.has_redirect_location:
                    _require_success(reply.status_code)
                    encoding = reply.headers.get("content-encoding", "")
                    return await bodies.read(reply.aiter_raw(), encoding, MAX_REPLY_BYTES)
            if not addresses.stays_on_the_site(url, target := url.join(reply.headers["location"])):
                raise SourceError(
                    "The site redirects to another address, which is not followed. If it has "
                    "moved, connect its new address."
                )
            url = target
        raise SourceError("The site redirects in a circle. Check the address.")

    async def _send(self, url: httpx.URL) -> httpx.Response:
        if not self.public_only:
            return await self.client.send(self.client.build_request("GET", url), stream=True)
        self._addresses = self._addresses or await addresses.public_addresses(url.raw_host.decode())
        while len(self._addresses) > 1:
            with suppress(httpx.ConnectError, httpx.ConnectTimeout):
                return await self._send_to(self._addresses[0], url)
            del self._addresses[0]
        return await self._send_to(self._addresses[0], url)

    async def _send_to(self, address: str, url: httpx.URL) -> httpx.Response:
        """Send a request to one IP address. The certificate must still be for the site's name."""
        request = self.client.build_request(
            "GET",
            url.copy_with(host=address),
            headers={"Host": url.netloc.decode()},
            extensions={"sni_hostname": url.raw_host.decode()},
        )
        return await self.client.send(request, stream=True)


@asynccontextmanager
async def opened(base: httpx.URL, *, public_only: bool) -> AsyncIterator[Fetcher]:
    # No proxy is taken from the environment, since it would choose the address itself.
    async with httpx.AsyncClient(
        verify=_tls(),
        headers=_HEADERS,
        timeout=httpx.Timeout(None, connect=_CONNECT_SECONDS),
        trust_env=False,
    ) as client:
        yield Fetcher(client, base, public_only)


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _require_success(status: int) -> None:
    if status in (401, 403):
        refusal = UnauthorizedError if status == 401 else TokenError
        raise refusal("The site refuses the token. Ask the patient for a new read-only one.")
    if status == 404:
        raise NotFoundError("No glucose data is served at this address (404). Check the address.")
    if status != 200:
        raise SourceError(f"The site answered with error {status}.")


def _why_it_failed(error: BaseException | None) -> str:
    while error:
        if isinstance(error, ssl.SSLCertVerificationError):
            return "The site's certificate is not valid."
        if isinstance(error, socket.gaierror):
            return "The site's name is not known. Check the address."
        error = error.__cause__ or error.__context__
    return "The site cannot be reached, or broke off its reply."
