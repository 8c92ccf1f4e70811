"""The screens, and what surrounds each of them."""

from pathlib import Path

import streamlit as st

from pages.components import browser
from pages.session import preferences, routes, user
from pages.shell import linked_choices, sidebar, sign_in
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
    "Data": [(routes.UPLOAD, "Upload", "upload_file"), (routes.GENERATE, "Generate", "casino")],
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
    screens = {
        section: [
            st.Page(script, title=title, icon=f":material/{icon}:") for script, title, icon in own
        ]
        for section, own in _SCREENS.items()
    }
    page = st.navigation(screens, position="sidebar" if name else "hidden", expanded=True)
    if name is None:
        return
    st.session_state.user = name
    if not st.session_state.pop("is_refresh", False):
        user.note_activity()
    st.logo(_LOGO, icon_image=ICON, size="large")
    with problems.shown():
        preferences.recall()
        linked_choices.restore_own()
        with st.container(key="unseen_shell"):
            browser.keep_cookie(preferences.COOKIE, preferences.as_cookie())
            if user.sign_in():
                sign_in.watch()
        linked_choices.follow(_CHOICES_IN_THE_LINK.get(page.title, ()))
        sidebar.show(with_patient=page.title in _ABOUT_ONE_PATIENT)
        with link.with_notice(), problems.shown():
            page.run()
