"""The choices that hold on every screen."""

import os

import streamlit as st

from glucose_core.detection.detector import ModelName
from glucose_core.units import Unit
from pages.widgets import workspace


def show() -> None:
    with st.sidebar:
        workspace.patient_picker()
        st.segmented_control("Unit", list(Unit), default=Unit.MG_DL, required=True, key="unit")
        st.segmented_control(
            "Model",
            list(ModelName),
            default=ModelName.PERSONAL,
            required=True,
            format_func=str.capitalize,
            key="model",
            help="Personal is built for real patients. Classic is the published model.",
        )
        if os.environ.get("GLUCODAY_DEMO"):
            st.caption("**Demo.** Nothing is stored, and no other visitor sees what you load.")
        st.caption(
            "GlucoDay supports a review. It is not a medical device and never suggests a dose."
        )
