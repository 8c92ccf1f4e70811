"""Which day is open. It lives in the URL, so that a link leads to it."""

from contextlib import suppress
from datetime import date

import numpy as np
import streamlit as st

from glucose_core.detection.assessment import DayAssessment
from pages.session.case import Case


def go_to(day: date) -> None:
    st.query_params.pop("finding", None)
    st.query_params["day"] = day.isoformat()


def wanted(case: Case) -> date | None:
    """The day in the URL, else the last one opened, if the patient has readings on it."""
    with suppress(ValueError):
        day = date.fromisoformat(st.query_params.get("day") or str(case.choices.open_day))
        if np.datetime64(day) in case.brief.outline.dates:
            return day
    return None


def open_day(case: Case, days: list[DayAssessment], default: date | None = None) -> DayAssessment:
    """The day in the URL, else the last one opened, else the default, else the latest flagged."""
    by_date = {day.date.isoformat(): day for day in days}
    day = (
        by_date.get(st.query_params.get("day", ""))
        or by_date.get(str(case.choices.open_day))
        or by_date.get(str(default))
        or max(days, key=lambda day: (day.flagged, day.score is not None, day.date))
    )
    case.choices.open_day = day.date
    if st.query_params.get("day") != day.date.isoformat():
        st.query_params["day"] = day.date.isoformat()
    return day


def buttons(days: list[DayAssessment], current: DayAssessment) -> None:
    earlier = [day for day in days if day.date < current.date]
    later = [day for day in days if day.date > current.date]
    for label, icon, targets in (
        ("Previous", "chevron_left", earlier[::-1]),
        ("Next", "chevron_right", later),
        ("Next flagged", "flag", [day for day in later + earlier if day.flagged]),
    ):
        st.button(
            label,
            icon=f":material/{icon}:",
            disabled=not targets,
            on_click=go_to,
            args=(targets[0].date if targets else None,),
        )
