"""Browser components, each a folder with its Python, its script and its styles."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from glucose_core.charts import style
from pages.session import user

_COLOURS = {
    "usual": style.NEUTRAL,
    "unusual": style.UNUSUAL,
    "baseline": style.CURVE,
    "low": style.VERY_LOW,
    "high": style.VERY_HIGH,
    "on-high": style.ink_on(style.VERY_HIGH),
    "in-range": style.IN_RANGE,
}


@cache
def _source(name: str, ending: str) -> str:
    folder = Path(__file__).parent
    files = (folder / f"shared{ending}", folder / name / f"{name}{ending}")
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


def mount(
    name: str,
    data: dict[str, Any],
    on_pick: Callable[[Any], None],
    *,
    key: str | None = None,
    isolated: bool = True,
    height_px: int | None = None,
) -> None:
    """Show a component. `on_pick` gets what it sends as its "pick" trigger.

    With `height_px` its room is kept for it, so that nothing below moves when it is drawn.
    """

    def picked() -> None:
        if (value := st.session_state[key or name].pick) is not None and user.is_admitted():
            on_pick(value)

    # Registered on each run, since the registry belongs to the running server.
    colours = "".join(f"--{use}: {colour};" for use, colour in _COLOURS.items())
    styles = _source(name, ".css")
    if isolated:
        styles += f".root {{ {colours} }}"
    else:
        # Nested, so that they reach nothing else on the page.
        styles = f".{name} {{ {colours} {styles} }}"
    component = st.components.v2.component(
        name,
        html=f'<div class="root {name}"></div>',
        js=_source(name, ".js"),
        css=styles,
        isolate_styles=isolated,
    )
    component(key=key or name, data=data, on_pick_change=picked, height=height_px or "content")
