"""Browser components, each a .js and a .css file in this folder."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st


@cache
def _source(file_name: str) -> str:
    return Path(__file__).with_name(file_name).read_text(encoding="utf-8")


def mount(name: str, data: dict[str, Any], on_pick: Callable[[Any], None]) -> None:
    """Show a component. `on_pick` gets what it sends as its "pick" trigger."""

    def picked() -> None:
        if (value := st.session_state[name].pick) is not None:
            on_pick(value)

    # Registered on each run, since the registry belongs to the running server.
    component = st.components.v2.component(
        name, html='<div class="root"></div>', js=_source(f"{name}.js"), css=_source(f"{name}.css")
    )
    component(key=name, data=data, on_pick_change=picked)
