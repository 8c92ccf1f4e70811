"""Choosing a patient's time zone."""

from functools import cache
from zoneinfo import available_timezones

import streamlit as st


def show(placeholder: str, known: str | None = None) -> str | None:
    zones = _places() if known is None or known in _places() else [known, *_places()]
    chosen = zones.index(known) if known else None
    return st.selectbox("The patient's time zone", zones, chosen, placeholder=placeholder)


@cache
def _places() -> list[str]:
    return sorted(name for name in available_timezones() if not name.startswith("Etc/"))
