"""A download of patient data, whose address works only for a few seconds."""

import threading
from collections.abc import Callable

import streamlit as st
from streamlit import runtime

LIFETIME_SECONDS = 10


def button(
    label: str, make: Callable[[], str | bytes], file_name: str, mime: str, key: str | None = None
) -> None:
    """Draw a button that makes its file on the click.

    Streamlit serves it to anyone with its address.
    """

    def made_to_expire() -> str | bytes:
        content = make()
        timer = threading.Timer(LIFETIME_SECONDS, _forget_downloads)
        timer.daemon = True
        timer.start()
        return content

    st.download_button(
        label,
        made_to_expire,
        file_name,
        mime,
        key=key,
        on_click="ignore",
        icon=":material/download:",
    )


def _forget_downloads() -> None:
    # Streamlit marks a download on the first sweep, and drops it on the second.
    for _ in range(2):
        runtime.get_instance().media_file_mgr.remove_orphaned_files()
