"""Showing a refusal, where a traceback would otherwise be.

Streamlit runs a fragment, a dialog or a callback without the script around it. Screens take them
from here, so that each checks who is asking.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec

import streamlit as st

from glucose_core.errors import GlucoDayError
from pages.session import user
from pages.widgets.text import literal

Arguments = ParamSpec("Arguments")
Part = Callable[Arguments, None]


@contextmanager
def shown() -> Iterator[None]:
    try:
        yield
    except GlucoDayError as error:
        st.error(literal(str(error)), icon=":material/error:")


def attempt(
    change: Callable[Arguments, object], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> None:
    """Make a change and redraw the whole screen, or say why not."""
    with shown():
        change(*args, **kwargs)
        st.rerun()


def refresh() -> None:
    """Redraw the whole screen, without counting that as something that the user did."""
    st.session_state.is_refresh = True
    st.rerun()


def callback(work: Part[Arguments]) -> Part[Arguments]:
    @wraps(work)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        if user.is_admitted():
            with shown():
                work(*args, **kwargs)

    return checked


def fragment(run_every: float | None = None) -> Callable[[Part[Arguments]], Part[Arguments]]:
    def decorate(draw: Part[Arguments]) -> Part[Arguments]:
        return st.fragment(_checked(draw, by_user=run_every is None), run_every=run_every)

    return decorate


def dialog(title: str, **options: Any) -> Callable[[Part[Arguments]], Part[Arguments]]:
    return lambda draw: st.dialog(title, **options)(_checked(draw, by_user=True))


def _checked(draw: Part[Arguments], *, by_user: bool) -> Part[Arguments]:
    @wraps(draw)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        if not user.is_admitted():
            refresh()
        if by_user:
            user.note_activity()
        with shown():
            draw(*args, **kwargs)

    return checked
