"""The period that metrics, the list and the report cover."""

from datetime import date

import streamlit as st

from glucose_core.metrics.summary import PERIOD_DAYS, Period
from pages.session import clinics


def picker() -> tuple[int, bool]:
    """The number of days, and whether they end at the latest reading rather than today."""
    days = st.segmented_control(
        "Period",
        PERIOD_DAYS,
        default=14,
        required=True,
        format_func="{} days".format,
        key="period_days",
        persist_state="session",
        label_visibility="collapsed",
    )
    to_latest = st.toggle(
        "To the latest reading",
        True,
        key="period_to_latest",
        persist_state="session",
        help="Off, the period ends today.",
    )
    return days, to_latest


def for_patient(last_reading: date) -> Period:
    days, to_latest = picker()
    return Period(last_reading if to_latest else clinics.today(), days)
