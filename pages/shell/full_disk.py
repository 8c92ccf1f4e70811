"""The notice on every screen while the database has no room."""

import streamlit as st

from glucose_core.errors import StoreError
from pages.session import stored_database, user


def show() -> None:
    """Draw the notice, if the latest attempt to save failed for lack of room."""
    try:
        is_full = not user.is_demo() and stored_database.shared().cannot_save
    except StoreError:  # A database that cannot be opened has its own notice.
        return
    if is_full:
        st.warning(
            "**Nothing can be saved, since the database's disk is full or read-only.** You can "
            "read and print, but not mark, sign, import or acknowledge, and no new readings are "
            "arriving. Tell your IT staff.",
            icon=":material/hard_drive:",
        )
