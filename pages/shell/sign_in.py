"""What a visitor sees who may not come in. It runs before every page."""

import streamlit as st

from pages.session import user
from pages.session.user import Refusal
from pages.widgets.text import literal


def admit() -> str | None:
    """The user's name. None where they may not come in, after telling them why."""
    match user.identify():
        case Refusal.OPEN_TO_OTHER_MACHINES:
            st.error(
                "GlucoDay is open to other machines and has no sign-in, so it shows nothing. Run "
                "it on 127.0.0.1, run `glucoday serve --demo`, or set up sign-in (docs/clinic.md)."
            )
        case Refusal.NOT_SIGNED_IN:
            st.title("GlucoDay", anchor=False)
            st.markdown("Sign in to see your clinic's patients.")
            st.button("Sign in", type="primary", on_click=st.login)
        case Refusal.NOT_ALLOWED:
            st.error(
                f"{literal(user.email()) or 'This account'} may not use this clinic. Ask whoever "
                "runs GlucoDay to add your verified e-mail address to the allowed users."
            )
            st.button("Sign out", on_click=st.logout)
        case name:
            return name
    return None
