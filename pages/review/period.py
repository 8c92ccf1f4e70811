"""The period that metrics, the list and the report cover."""

import streamlit as st

from glucose_core.period import DEFAULT_PERIOD_DAYS, PERIOD_DAYS, Period
from glucose_core.review.patient import Patient
from pages.session import clinics


def picker() -> tuple[int, bool]:
    """The number of days, and whether they end at the latest reading rather than today."""
    days = st.segmented_control(
        "Period",
        PERIOD_DAYS,
        default=DEFAULT_PERIOD_DAYS,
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


def for_patient(patient: Patient) -> Period:
    days, to_latest = picker()
    today = clinics.today()
    return patient.latest_period(days, today) if to_latest else Period(today, days)
