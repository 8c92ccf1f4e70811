"""The screens, and what surrounds each of them."""

from pathlib import Path
from typing import Literal

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from pages.components import browser, chart
from pages.session import preferences, routes, user, workspace
from pages.shell import full_disk, linked_choices, outage, sidebar, sign_in, wall
from pages.shell.server import stay_offline
from pages.widgets import link, problems

ICON = str(Path(__file__).with_name("icon.svg"))
_LOGO = str(Path(__file__).with_name("logo.svg"))
_SCREENS = {
    "Review": [
        (routes.PATIENTS, "Patients", "groups"),
        (routes.PATIENT, "Patient", "monitoring"),
        (routes.ALERTS, "Alerts", "notifications"),
        (routes.THRESHOLD, "Threshold", "tune"),
    ],
    "Data": [
        (routes.UPLOAD, "Upload", "upload_file"),
        (routes.GENERATE, "Generate", "casino"),
        (routes.AUDIT, "Audit trail", "history"),
    ],
    "Estimate": [
        (routes.FORECAST, "Forecast", "edit_calendar"),
        (routes.LEVELS, "Levels", "sensors_off"),
    ],
    "Learn": [
        (routes.HOW_IT_WORKS, "How it works", "school"),
        (routes.PRACTICE, "Practice", "quiz"),
        (routes.REPLAY, "Replay", "play_circle"),
        (routes.EXPERIMENTS, "Experiments", "science"),
    ],
}
_ABOUT_ONE_PATIENT = ("Patient", "Threshold", "How it works", "Replay", "Forecast", "Levels")
_CHOICES_IN_THE_LINK = {
    "How it works": ("unit", "model", "symbols"),
    "Practice": ("unit", "model", "symbols"),
    "Replay": ("unit", "model", "symbols"),
    "Experiments": ("unit",),
}


def run() -> None:
    stay_offline()
    st.html(Path(__file__).with_name("page.css"))
    name = None
    with problems.shown():
        name = sign_in.admit()
    is_clinician = name is not None and not user.is_wall_display()
    screens = {section: [_page(*each) for each in own] for section, own in _SCREENS.items()}
    page = st.navigation(screens, position="sidebar" if is_clinician else "hidden", expanded=True)
    if name is None:
        return
    st.session_state.user = name
    if not is_clinician:
        with problems.shown():
            wall.show()
        return
    if not st.session_state.pop("is_refresh", False):
        user.note_activity()
    workspace.open_if_asked()
    st.logo(_LOGO, icon_image=ICON, size="large")
    notices = st.container(key="notices")
    with notices, problems.shown():
        outage.show()
    with problems.shown():
        preferences.recall()
        linked_choices.restore_own()
        with st.container(key="unseen_shell"):
            browser.keep_cookie(preferences.COOKIE, preferences.as_cookie())
            chart.load_plotly()
            if user.sign_in():
                sign_in.watch()
        linked_choices.follow(_CHOICES_IN_THE_LINK.get(page.title, ()))
        sidebar.show(with_patient=page.title in _ABOUT_ONE_PATIENT)
        with link.with_notice(), problems.shown():
            page.run()
    # Last, since it is often the screen's own entry in the audit trail that finds the disk full.
    with notices:
        full_disk.show()


def _page(script: str, title: str, icon: str) -> StreamlitPage:
    is_hidden = script == routes.AUDIT and (user.is_demo() or not user.is_administrator())
    visibility: Literal["hidden", "visible"] = "hidden" if is_hidden else "visible"
    return st.Page(script, title=title, icon=f":material/{icon}:", visibility=visibility)
