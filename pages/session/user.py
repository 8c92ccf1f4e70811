"""Who is signed in, and whether they may see patients."""

import os
from enum import Enum, auto
from urllib.parse import urlsplit

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from glucose_core.loopback import LOOPBACK
from glucose_core.store.clinic import system_user


class Refusal(Enum):
    OPEN_TO_OTHER_MACHINES = auto()
    NOT_SIGNED_IN = auto()
    NOT_ALLOWED = auto()


def is_demo() -> bool:
    return bool(os.environ.get("GLUCODAY_DEMO"))


def email() -> str:
    return str(st.user.get("email") or "")


def identify() -> str | Refusal:
    """The user's name, or why they may not come in."""
    if is_demo():
        return "demo visitor"
    if _secrets("auth") is None:
        return system_user() if _is_loopback_only() else Refusal.OPEN_TO_OTHER_MACHINES
    if not st.user.get("is_logged_in"):
        return Refusal.NOT_SIGNED_IN
    verified = str(st.user.get("email_verified", True)).lower() == "true"
    if verified and email().lower() in _allowed_users():
        return email()
    return Refusal.NOT_ALLOWED


def _allowed_users() -> set[str]:
    listed = (_secrets("glucoday") or {}).get("allowed_users", [])
    entries = [
        *([listed] if isinstance(listed, str) else listed),
        os.environ.get("GLUCODAY_ALLOWED_USERS", ""),
    ]
    return {user.strip().lower() for entry in entries for user in str(entry).split(",")} - {""}


def _secrets(section: str) -> dict[str, list[str] | str] | None:
    try:
        return dict(st.secrets[section]) if section in st.secrets else None
    except StreamlitSecretNotFoundError:
        return None


def _is_loopback_only() -> bool:
    if st.get_option("global.appTest"):
        return True
    # Another name in the request means a proxy in front, or a page that has rebound its name here.
    asked_for = urlsplit(f"//{st.context.headers.get('Host', '')}").hostname
    proxied = "X-Forwarded-For" in st.context.headers or "Forwarded" in st.context.headers
    return st.get_option("server.address") in LOOPBACK and asked_for in LOOPBACK and not proxied
