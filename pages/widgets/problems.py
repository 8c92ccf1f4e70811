"""Showing a refusal, where a traceback would otherwise be."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec

import streamlit as st

from glucose_core.errors import GlucoDayError
from pages.widgets.text import literal

Arguments = ParamSpec("Arguments")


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
