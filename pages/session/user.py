"""Who is signed in, and whether they may see patients."""

import os
from collections.abc import Callable
from enum import Enum, auto
from urllib.parse import urlsplit

import streamlit as st

from glucose_core.errors import AccessError
from glucose_core.loopback import LOOPBACK
from glucose_core.store.clinic import system_user
from pages.session import settings, sign_ins
from pages.session.sign_ins import SignIn

_PROXY_HEADERS = (
    *("Forwarded", "Via", "X-Real-IP"),
    *("X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"),
)


class Refusal(Enum):
    SIGN_IN_NOT_SET_UP = auto()
    OPEN_TO_OTHER_MACHINES = auto()
    NOT_SIGNED_IN = auto()
    NOT_ALLOWED = auto()
    ENDED = auto()


def is_demo() -> bool:
    return bool(os.environ.get("GLUCODAY_DEMO"))


def sign_in() -> SignIn | None:
    if is_demo() or not (settings.has_sign_in() and _is_logged_in()):
        return None
    return sign_ins.of(st.user.to_dict())


def identify() -> str | Refusal:
    """The user's name, or why they may not come in."""
    if settings.requires_sign_in() and (is_demo() or not settings.has_sign_in()):
        return Refusal.SIGN_IN_NOT_SET_UP
    if is_demo():
        return "demo visitor"
    if not settings.has_sign_in():
        return system_user() if _is_loopback_only() else Refusal.OPEN_TO_OTHER_MACHINES
    if (own := sign_in()) is None:
        return Refusal.NOT_SIGNED_IN
    own.save()
    if own.has_ended:
        return Refusal.ENDED
    return own.email if own.is_allowed else Refusal.NOT_ALLOWED


def is_admitted() -> bool:
    return not isinstance(identify(), Refusal)


def note_activity() -> None:
    if own := sign_in():
        own.note_activity()


def sign_out() -> None:
    """End the sign-in in every tab, and on every dashboard process."""
    if own := sign_in():
        own.sign_out()
    st.logout()


def is_administrator() -> bool:
    own, listed = sign_in(), settings.administrators()
    return own is None or (not own.is_wall_display and (not listed or own.email.lower() in listed))


def is_wall_display() -> bool:
    return bool((own := sign_in()) and own.is_wall_display)


def guard() -> Callable[[], None]:
    """A check that raises once this sign-in is over. It also works outside a script's run."""
    own = sign_in()

    def check() -> None:
        if own and (own.has_ended or not own.is_allowed):
            raise AccessError("Your sign-in has ended. Reload the page, and sign in again.")

    return check


def _is_logged_in() -> bool:
    return bool(st.user.get("is_logged_in"))


def _is_loopback_only() -> bool:
    # Another name in the request means a proxy in front, or a page that has rebound its name here.
    headers = st.context.headers
    addresses = [f"//{headers.get('Host', '')}", *filter(None, [headers.get("Origin")])]
    is_local = all(urlsplit(address).hostname in LOOPBACK for address in addresses)
    is_proxied = any(header in headers for header in _PROXY_HEADERS)
    return st.get_option("server.address") in LOOPBACK and is_local and not is_proxied
