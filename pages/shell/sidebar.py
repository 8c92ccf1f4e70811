"""The choices that hold on every screen."""

import streamlit as st

from glucose_core.detection.detector import ModelName
from glucose_core.record.units import Unit
from glucose_core.report.contents import DISCLAIMER
from glucose_core.report.release import made_with
from pages.session import clinics, preferences, user, workspace
from pages.widgets import problems
from pages.widgets.text import literal


def show(*, with_patient: bool) -> None:
    workspace.follow_url()
    with st.sidebar:
        st.session_state.clinic_switch = clinics.in_simulated()
        st.segmented_control(
            "Clinic",
            [False, True],
            required=True,
            format_func=lambda simulated: "Simulated" if simulated else "Yours",
            key="clinic_switch",
            on_change=problems.callback(
                lambda: workspace.enter(simulated=st.session_state.clinic_switch)
            ),
        )
        with st.container():
            if with_patient:
                workspace.patient_picker()
        st.segmented_control("Unit", list(Unit), required=True, **preferences.control("unit"))
        st.segmented_control(
            "Model",
            list(ModelName),
            required=True,
            format_func=str.capitalize,
            help="Personal is built for real patients. Classic is the published model.",
            **preferences.control("model"),
        )
        st.toggle(
            "Hide names",
            help="For teaching. Patient ids and notes are still shown.",
            **preferences.control("hide_names"),
        )
        if user.is_demo():
            st.caption("**Demo.** Nothing is stored, and no one else sees what you load.")
        st.caption(f"{DISCLAIMER}  \n{made_with()}")
        if own := user.sign_in():
            if own.email_verified is None:
                st.warning(
                    "The identity provider does not say that your e-mail address is verified. "
                    "Whoever runs GlucoDay should read about `require_verified_email`."
                )
            st.button(
                f"Sign out {literal(st.session_state.user)}",
                type="tertiary",
                on_click=user.sign_out,
            )
