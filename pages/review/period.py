"""The period that findings, metrics, the list and the report cover."""

from contextlib import suppress
from datetime import date

import streamlit as st

from glucose_core.errors import InvalidSettingError
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, PERIOD_DAYS, Period
from glucose_core.review.patient import Patient
from glucose_core.wording import day_and_month, short_date

_LONGEST_DAYS = 3660


def for_list() -> None:
    _length_control(is_chosen=True)
    _end_toggle()


def usual() -> tuple[int, bool]:
    """The number of days, and whether they end at the latest reading rather than today."""
    state = st.session_state
    return state.get("period_days", DEFAULT_PERIOD_DAYS), state.get("period_to_latest", True)


def for_patient(patient: Patient) -> Period:
    """Draw the choice of period, and return it: the dates in the URL, else the usual length."""
    dated, (days, to_latest), today = _in_url(), usual(), patient.today
    period = dated or (patient.latest_period(days) if to_latest else Period(today, days))
    _length_control(is_chosen=dated is None)
    label = f"{day_and_month(period.first)} to {short_date(period.last)}"
    with st.popover(label, icon=":material/date_range:", key="period_menu"):
        _date_form(period, today)
        since = patient.since_last_review()
        st.button(
            "Since the last review",
            disabled=since is None,
            help=since.label if since else "This patient has not been reviewed yet.",
            on_click=choose,
            args=(since,),
        )
        _end_toggle()
    return period


def choose(period: Period | None) -> None:
    """Open this period, or with None go back to the usual length."""
    for name in ("from", "to", "day", "finding"):
        st.query_params.pop(name, None)
    if period:
        st.query_params.update({"from": period.first.isoformat(), "to": period.last.isoformat()})
    st.session_state.case.choices.open_day = None


def _in_url() -> Period | None:
    with suppress(KeyError, ValueError, InvalidSettingError):
        first, last = (date.fromisoformat(st.query_params[name]) for name in ("from", "to"))
        return Period(last, min(_LONGEST_DAYS, Period.spanning(first, last).days))
    return None


def _length_control(*, is_chosen: bool) -> None:
    def chosen() -> None:
        st.session_state.period_days = st.session_state.period_length
        for name in ("from", "to"):
            st.query_params.pop(name, None)

    st.session_state.period_length = usual()[0] if is_chosen else None
    st.segmented_control(
        "Period",
        PERIOD_DAYS,
        required=True,
        format_func="{} days".format,
        key="period_length",
        label_visibility="collapsed",
        on_change=chosen,
    )


def _end_toggle() -> None:
    st.toggle(
        "End at the latest reading",
        True,
        key="period_to_latest",
        persist_state="session",
        help="When this is off, the period ends today.",
    )


def _date_form(period: Period, today: date) -> None:
    def submitted() -> None:
        first, last = sorted(st.session_state[key] for key in keys)
        choose(Period.spanning(first, last))

    keys = [f"period {name} {period.first} {period.last}" for name in ("from", "to")]
    bounds = min(period.first, date(1990, 1, 1)), max(period.last, today)
    with st.form("period", border=False):
        with st.container(horizontal=True):
            st.date_input("From", period.first, *bounds, key=keys[0], width=140)
            st.date_input("To", period.last, *bounds, key=keys[1], width=140)
        st.form_submit_button("Show these dates", type="primary", on_click=submitted)
