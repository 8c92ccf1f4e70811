"""Which addresses GlucoDay may be asked to fetch from.

Without this rule, anyone with a browser could make the server reach into the clinic's network.
"""

import asyncio
import re
import socket
from collections.abc import Collection
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import unquote

import httpx

from glucose_core.errors import SourceError

_INTERNET_V6 = ip_network("2000::/3")


def parse(text: str) -> httpx.URL:
    """A site's own address, from pasted text. Any token in it is left out and never echoed."""
    try:
        url = httpx.URL(text.strip() if "://" in text else f"https://{text.strip()}")
        is_usable = url.scheme in ("http", "https") and url.host and (url.port or 1) < 2**16
    except (httpx.InvalidURL, ValueError):
        is_usable = False
    if not is_usable:
        raise SourceError("That is not a web address. Give one such as https://name.example.org.")
    if url.userinfo:
        raise SourceError(
            "The address holds a secret or a password. Give the address alone, and a read-only "
            "token separately."
        )
    path = f"{url.path}/".partition("/api/")[0].rstrip("/")
    return url.copy_with(path=path, query=None, fragment=None)


def token_in(text: str) -> str:
    """The token in a pasted address such as https://name.example.org/?token=clinic-0a1b, if any."""
    found = re.search(r"[?&#]token=([^&#/\s]+)", text, re.IGNORECASE)
    return unquote(found[1]) if found else ""


def must_be_public(url: httpx.URL, allowed_hosts: Collection[str]) -> bool:
    """Whether an address from the browser has to be on the public internet. Refuses plain http.

    `allowed_hosts` are an administrator's exceptions, as host[:port].
    """
    if url.scheme != "https":
        raise SourceError("The address must begin with https://, so that the token is encrypted.")
    return url.netloc.decode() not in allowed_hosts


async def public_addresses(host: str) -> list[str]:
    """A host's IP addresses, or a refusal if any is not public.

    The caller connects to these and not to the name, which could resolve elsewhere next time.
    """
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(str(each[4][0]) for each in found))
    if not all(is_public(ip_address(each)) for each in addresses):
        raise SourceError(
            "The address is not on the public internet. An administrator can allow it with the "
            "setting allowed_sites."
        )
    return addresses


def is_public(address: IPv4Address | IPv6Address) -> bool:
    # Some IPv6 ranges only wrap an IPv4 address, which may be a private one.
    if isinstance(address, IPv6Address) and (address not in _INTERNET_V6 or address.sixtofour):
        return False
    return address.is_global and not address.is_multicast


def stays_on_the_site(url: httpx.URL, redirect: httpx.URL) -> bool:
    is_upgrade = (url.scheme, redirect.scheme, redirect.port) == ("http", "https", None)
    is_same = (url.scheme, url.port) == (redirect.scheme, redirect.port)
    return url.host == redirect.host and (is_same or is_upgrade)
