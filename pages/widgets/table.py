"""A table of words. The browser draws it many times as fast as Streamlit's own tables."""

import html
from collections.abc import Mapping, Sequence

import streamlit as st


class Strong(str):
    """A cell that is set in bold."""


def show(
    rows: Sequence[Mapping[str, str]], caption: str, *, max_height_px: int | None = None
) -> None:
    """Draw rows that share their headings. The first cell names each row, and all stay text.

    `caption` is read out by a screen reader. With `max_height_px`, a longer table scrolls.
    """
    head = "".join(f'<th scope="col">{html.escape(heading)}</th>' for heading in rows[0])
    body = "".join(_row(*row.values()) for row in rows)
    limit = f' style="max-height:{max_height_px}px"' if max_height_px else ""
    st.html(
        f'<div class="plain-table" role="group" tabindex="0" aria-label="{html.escape(caption)}"'
        f"{limit}><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _row(name: str, *cells: str) -> str:
    others = "".join(
        f"<td><b>{html.escape(cell)}</b></td>"
        if isinstance(cell, Strong)
        else f"<td>{html.escape(cell)}</td>"
        for cell in cells
    )
    return f'<tr><th scope="row">{html.escape(name)}</th>{others}</tr>'
