"""Who may see the pages. It runs before every one of them."""

import os
from urllib.parse import urlsplit

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from glucose_core.cli.serve import LOOPBACK
from glucose_core.store.clinic import system_user
from pages.widgets.text import literal


def is_demo() -> bool:
    return bool(os.environ.get("GLUCODAY_DEMO"))


def admit() -> str | None:
    """The user's name. None where they may not come in, after telling them why."""
    if is_demo():
        return "demo visitor"
    if _secrets("auth") is None:
        if _is_loopback_only():
            return system_user()
        st.error(
            "GlucoDay is open to other machines and has no sign-in, so it shows nothing. Run it on "
            "127.0.0.1, run `glucoday serve --demo`, or set up sign-in (docs/clinic.md)."
        )
        return None
    if not st.user.get("is_logged_in"):
        st.title("GlucoDay", anchor=False)
        st.markdown("Sign in to see your clinic's patients.")
        st.button("Sign in", type="primary", on_click=st.login)
        return None
    email = str(st.user.get("email") or "")
    verified = str(st.user.get("email_verified", True)).lower() == "true"
    if verified and email.lower() in _allowed_users():
        return email
    st.error(
        f"{literal(email) or 'This account'} may not use this clinic. Ask whoever runs GlucoDay to "
        "add your verified e-mail address to the allowed users."
    )
    st.button("Sign out", on_click=st.logout)
    return None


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
