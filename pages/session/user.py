"""Who is signed in, and whether they may see patients."""

import os
import time
from collections.abc import Callable
from enum import Enum, auto
from urllib.parse import urlsplit

import streamlit as st

from glucose_core.errors import AccessError
from glucose_core.loopback import LOOPBACK
from glucose_core.store.clinic import system_user
from pages.session import settings, sign_ins
from pages.session.sign_ins import SignIn


class Refusal(Enum):
    OPEN_TO_OTHER_MACHINES = auto()
    NOT_SIGNED_IN = auto()
    NOT_ALLOWED = auto()
    ENDED = auto()


def is_demo() -> bool:
    return bool(os.environ.get("GLUCODAY_DEMO"))


def sign_in() -> SignIn | None:
    return sign_ins.of(st.user.to_dict()) if settings.has_sign_in() and _is_logged_in() else None


def identify() -> str | Refusal:
    """The user's name, or why they may not come in."""
    if is_demo():
        return "demo visitor"
    if not settings.has_sign_in():
        return system_user() if _is_loopback_only() else Refusal.OPEN_TO_OTHER_MACHINES
    if (own := sign_in()) is None:
        return Refusal.NOT_SIGNED_IN
    if own.has_ended:
        return Refusal.ENDED
    return own.email if own.is_allowed else Refusal.NOT_ALLOWED


def is_admitted() -> bool:
    return not isinstance(identify(), Refusal)


def note_activity() -> None:
    if (own := sign_in()) and not own.has_ended:
        own.last_active = time.time()


def sign_out() -> None:
    """In every tab, and not only in this one."""
    if own := sign_in():
        own.signed_out = True
    st.logout()


def is_administrator() -> bool:
    own, listed = sign_in(), settings.administrators()
    return own is None or not listed or own.email.lower() in listed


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
    # Under Streamlit's AppTest there is no server, and so no request to judge.
    if st.get_option("global.appTest"):
        return True
    # Another name in the request means a proxy in front, or a page that has rebound its name here.
    asked_for = urlsplit(f"//{st.context.headers.get('Host', '')}").hostname
    proxied = "X-Forwarded-For" in st.context.headers or "Forwarded" in st.context.headers
    return st.get_option("server.address") in LOOPBACK and asked_for in LOOPBACK and not proxied
