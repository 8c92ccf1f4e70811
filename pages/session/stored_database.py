"""The stored clinic's database, which all visitors of this process share."""

import streamlit as st

from glucose_core.store.database import Database, default_url

_open = st.cache_resource(show_spinner=False, on_release=Database.close)(Database.open)


def shared() -> Database:
    """The database, with no check of who is asking."""
    return _open(default_url())
