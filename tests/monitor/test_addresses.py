"""The rule for addresses from the browser. Nothing beyond loopback is looked up or contacted."""

import asyncio
import socket
from ipaddress import ip_address

import pytest

from glucose_core.errors import SourceError
from glucose_core.monitor.sources import addresses, fetching
from tests.monitor.stand_in_site import TOKEN, certificate_for_localhost, serving_sites

NOT_PUBLIC = "127.0.0.1 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1"
NOT_PUBLIC += " ::1 :: fe80::1 fd00::1 ff02::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1::"


def test_which_addresses_are_public():
    assert not any(addresses.is_public(ip_address(each)) for each in NOT_PUBLIC.split())
    assert all(addresses.is_public(ip_address(each)) for each in ("93.184.216.34", "2606:2800::1"))


@pytest.mark.parametrize("pasted", ["ns.example.org", "https://NS.example.org/api/v1/?token=abc#x"])
def test_what_is_pasted_comes_down_to_the_site(pasted):
    assert str(addresses.parse(pasted)) == "https://ns.example.org"


@pytest.mark.parametrize(
    "pasted", ["", "file:///etc/hidden", "https://hidden@ns.example.org", "http://ns.example.org"]
)
def test_what_is_refused_is_not_echoed(pasted):
    with pytest.raises(SourceError) as refusal:
        addresses.must_be_public(addresses.parse(pasted), {"ns.example.org"})
    assert "hidden" not in str(refusal.value)


def test_an_administrator_allows_one_host_and_port():
    allowed = {"ns.internal", "other.internal:8443"}
    urls = "ns.internal", "other.internal:8443", "ns.internal:22", "ns.internal.example.org"
    needs = [addresses.must_be_public(addresses.parse(url), allowed) for url in urls]
    assert needs == [False, False, True, True]


@pytest.fixture
def server(tmp_path, monkeypatch):
    tls, certificate = certificate_for_localhost(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    fetching._tls.cache_clear()
    with serving_sites(tls) as server:
        yield server
    fetching._tls.cache_clear()


def fetch(url, public_only):
    async def twice():
        async with fetching.opened(addresses.parse(url), public_only=public_only) as fetcher:
            return [await fetcher.get("api/v1/entries.json", {"token": TOKEN}) for _ in range(2)]

    return asyncio.run(twice())


@pytest.mark.parametrize(
    "host", ["localhost", "127.0.0.1", "127.1", "2130706433", "[::ffff:127.0.0.1]"]
)
def test_loopback_is_refused_however_it_is_written(server, host):
    with pytest.raises(SourceError, match="not on the public internet"):
        fetch(f"https://{host}:{server.server_port}/p", public_only=True)
    assert server.requests == []


def test_the_address_that_was_checked_is_the_one_that_is_used(server, monkeypatch):
    names, look_up = [], socket.getaddrinfo

    def to_loopback(host, *arguments, **options):
        names.append(host)
        return look_up("127.0.0.1", *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", to_loopback)
    monkeypatch.setattr(addresses, "is_public", lambda address: address.is_loopback)
    assert (fetch(f"{server.url}/p", public_only=True), names) == ([[], []], ["localhost"])
    with pytest.raises(SourceError, match="certificate is not valid"):
        fetch(f"https://another.test:{server.server_port}/p", public_only=True)
