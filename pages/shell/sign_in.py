"""What a visitor sees who may not come in. It runs before every page."""

import streamlit as st

from pages.components import browser
from pages.session import user
from pages.session.user import Refusal
from pages.widgets import problems
from pages.widgets.text import literal

_WATCH_SECONDS = 10


def admit() -> str | None:
    """The user's name. None where they may not come in, after telling them why."""
    match user.identify():
        case Refusal.OPEN_TO_OTHER_MACHINES:
            st.error(
                "GlucoDay is open to other machines and has no sign-in, so it shows nothing. Run "
                "it on 127.0.0.1, run `glucoday serve --demo`, or set up sign-in "
                "(docs/deployment.md)."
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
    """Draws nothing. Like every fragment, it clears the screen once the sign-in is over."""


def _offer_sign_in(words: str) -> None:
    st.title("GlucoDay", anchor=False)
    st.markdown(words)
    browser.keep_link_for_after_sign_in()
    st.button("Sign in", type="primary", on_click=st.login)
