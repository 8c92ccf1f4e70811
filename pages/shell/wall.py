"""The one screen that a wall display gets: open alerts by patient id, and nothing to click."""

import streamlit as st

from glucose_core.clock import local_time
from glucose_core.monitor import alerts
from glucose_core.wording import count, day_and_month
from pages.session import clinics, settings, user
from pages.shell import outage
from pages.widgets import problems
from pages.widgets.text import alert_badge, isolated, literal

_REFRESH_SECONDS, _SHOWN = 5, 50


def show() -> None:
    st.title("Alerts", anchor=False)
    outage.show()
    _board()
    st.button("Sign out", type="tertiary", on_click=user.sign_out)


@problems.fragment(run_every=_REFRESH_SECONDS)
def _board() -> None:
    """Draw the alerts. All use of the database is here, so that it is retried after a failure."""
    clinic, unit = clinics.own(), settings.default_unit()
    if not st.session_state.get("wall_view_logged"):
        clinic.log("viewed the alerts", detail="on a wall display")
        st.session_state.wall_view_logged = True
    waiting = alerts.listing(clinic, acknowledged=False, limit=_SHOWN + 1)
    if len(waiting) > _SHOWN:
        how_many = f"These are the {_SHOWN} most serious open alerts"
    else:
        how_many = count(len(waiting), "open alert") if waiting else "No open alerts"
    # The time shows from across the room that the screen has not frozen.
    st.markdown(f"{how_many}, at **{local_time(clinic.now()):%H:%M}**.")
    for alert in waiting[:_SHOWN]:
        raised = local_time(alert.raised_at)
        with st.container(border=True, gap=None):
            st.subheader(
                f"{alert_badge(alert.kind)} {isolated(alert.patient)} "
                f":gray[:small[{day_and_month(raised)}, {raised:%H:%M}]]",
                anchor=False,
            )
            st.markdown(literal(alert.words[unit]))
    st.caption("GlucoDay does not replace the sensor's own alarms.")
