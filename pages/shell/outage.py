"""The banner that tells every screen when the stored clinic is not being watched."""

import streamlit as st

from glucose_core.errors import StoreError
from glucose_core.monitor import health
from pages.session import clinics, user
from pages.widgets import problems

_REFRESH_SECONDS = 30
# Short, since the whole screen waits for the banner.
_ANSWER_SECONDS = 5


def show() -> None:
    """Draw the banner, which keeps itself up to date. It is empty while all is well."""
    if not user.is_demo():
        _banner()


@problems.fragment(run_every=_REFRESH_SECONDS)
def _banner() -> None:
    found = _stored_clinics_health()
    # Remembered, since a database that has failed cannot say whether anyone needs watching.
    if found.workload:
        st.session_state.has_live_patients = bool(found.workload.live_patients)
    if found.has_failed and st.session_state.get("has_live_patients", True):
        heading = "**Live patients are not being watched as they should be.** Tell your IT staff."
        sentences = [each.sentence for each in found.problems if each.is_a_failure]
        st.error("  \n".join([heading, *sentences]), icon=":material/sensors_off:")


def _stored_clinics_health() -> health.Health:
    try:
        clinic = clinics.own()
    except StoreError as error:
        return health.without_a_database(error)
    return health.in_time(lambda: health.check(clinic), _ANSWER_SECONDS)
