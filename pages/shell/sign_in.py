"""What a visitor sees who may not come in. It runs before every page."""

from contextlib import suppress

import streamlit as st

from glucose_core.errors import StoreError
from glucose_core.store import audit
from glucose_core.store.clinic import Clinic
from pages.components import browser
from pages.session import stored_database, user
from pages.session.user import Refusal
from pages.widgets import problems
from pages.widgets.text import literal

_WATCH_SECONDS = 10


def admit() -> str | None:
    """Let the visitor in, and return their name.

    If they may not come in, tell them why and return None.
    """
    match user.identify():
        case Refusal.SIGN_IN_NOT_SET_UP:
            _log_refusal("sign-in is required and is not set up")
            st.error(
                "GlucoDay is set to require sign-in, and has none, so it shows nothing. Set up "
                "sign-in (docs/access.md). A demo has none, so run that without "
                "`require_sign_in`."
            )
        case Refusal.OPEN_TO_OTHER_MACHINES:
            _log_refusal("it came from another machine, and there is no sign-in")
            st.error(
                "GlucoDay is open to other machines and has no sign-in, so it shows nothing. Run "
                "it on 127.0.0.1, run `glucoday serve --demo`, or set up sign-in "
                "(docs/access.md)."
            )
        case Refusal.NOT_SIGNED_IN:
            _offer_sign_in("Sign in to see your clinic's patients.")
        case Refusal.ENDED:
            _offer_sign_in("Your sign-in has ended. Sign in to see your clinic's patients.")
        case Refusal.NOT_ALLOWED:
            own = user.sign_in()
            st.error(
                f"{literal(own.email if own else '') or 'This account'} may not use this clinic. "
                "Ask whoever runs GlucoDay to add your verified e-mail address to the allowed "
                "users."
            )
            st.button("Sign out", on_click=user.sign_out)
        case name:
            return name
    return None


@problems.fragment(run_every=_WATCH_SECONDS)
def watch() -> None:
    """Clear the screen once the sign-in is over, as every fragment does.

    It draws nothing itself.
    """


# Once in ten minutes, so that anonymous visits cannot fill the disk.
@st.cache_resource(ttl=600, show_spinner=False)
def _log_refusal(why: str) -> None:
    if not user.is_demo():
        with suppress(StoreError):
            Clinic(stored_database.shared(), "a visitor").log(audit.REFUSED, detail=why)


def _offer_sign_in(words: str) -> None:
    st.title("GlucoDay", anchor=False)
    st.markdown(words)
    browser.keep_link_for_after_sign_in()
    st.button("Sign in", type="primary", on_click=st.login)
