"""The server that `glucoday serve` starts, as a client sees it."""

import secrets
import time
from contextlib import contextmanager

import httpx
import pytest
from joserfc import jwk, jwt

from tests.driver import serving

USER = "first@example.org"
COOKIE_SECRET = secrets.token_hex()


@pytest.fixture(scope="module")
def provider(identity_provider):
    # So long that the sign-in needs several cookies.
    claims = {"email": USER, "name": secrets.token_hex(3500)}
    httpx.put(f"{identity_provider}/users/{USER}", json=claims).raise_for_status()
    return identity_provider


@contextmanager
def dashboard(folder, provider, public_address):
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit/secrets.toml").write_text(
        f"""
        [auth]
        redirect_uri = "{public_address}/oauth2callback"
        cookie_secret = "{COOKIE_SECRET}"
        client_id = "glucoday"
        client_secret = "unused"
        server_metadata_url = "{provider}/.well-known/openid-configuration"
        """
    )
    with serving(cwd=folder) as url:
        yield url


def cookies_set_by_signing_in_and_out(url):
    """Each cookie's name and attributes. The requests are plain HTTP, as a proxy passes them on."""
    held, cookies = {}, []

    def get(path):
        sent = "; ".join(f"{name}={value}" for name, value in held.items())
        response = httpx.get(url + path, headers={"Cookie": sent}, timeout=60)
        for header in response.headers.get_list("Set-Cookie"):
            pair, *attributes = header.split("; ")
            name, held[name] = pair.split("=", 1)
            cookies.append((name, [each.lower() for each in attributes]))
        return response

    get("/_stcore/health")
    button = {"provider": "default", "exp": int(time.time()) + 600}
    token = jwt.encode({"alg": "HS256"}, button, jwk.OctKey.import_key(COOKIE_SECRET))
    form = get(f"/auth/login?provider={token}").headers["Location"]
    callback = httpx.URL(httpx.post(form, data={"sub": USER}).headers["Location"])
    get(callback.raw_path.decode())
    get("/auth/logout")
    return cookies


@pytest.mark.parametrize(
    ("public_address", "secure_flags"),
    [("https://glucoday.example.org", 1), ("http://localhost:8501", 0)],
)
def test_cookies_are_secure_where_the_clinic_is_served_over_https(
    provider, tmp_path, public_address, secure_flags
):
    with dashboard(tmp_path, provider, public_address) as url:
        cookies = cookies_set_by_signing_in_and_out(url)
    kinds = ("xsrf", "session", "user", "user_1", "user_tokens", "user_tokens_1")
    assert {name for name, _ in cookies} >= {f"_streamlit_{kind}" for kind in kinds}
    assert [
        name for name, attributes in cookies if attributes.count("secure") != secure_flags
    ] == []
