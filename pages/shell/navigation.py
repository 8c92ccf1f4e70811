"""The screens, and what surrounds each of them."""

from pathlib import Path

import streamlit as st

from glucose_core.errors import GlucoDayError
from pages.shell import routes, sidebar
from pages.shell.server import stay_offline
from pages.widgets.text import literal

ICON = str(Path(__file__).with_name("icon.svg"))
_LOGO = str(Path(__file__).with_name("logo.svg"))


def run() -> None:
    stay_offline()
    page = st.navigation(
        {
            "Review": [
                st.Page(
                    routes.PATIENT, title="Patient", icon=":material/monitoring:", default=True
                ),
                st.Page(routes.THRESHOLD, title="Threshold", icon=":material/tune:"),
            ],
            "Data": [
                st.Page(routes.UPLOAD, title="Upload", icon=":material/upload_file:"),
                st.Page(routes.GENERATE, title="Generate", icon=":material/casino:"),
            ],
            "Learn": [
                st.Page(routes.HOW_IT_WORKS, title="How it works", icon=":material/school:"),
                st.Page(routes.EXPERIMENTS, title="Experiments", icon=":material/science:"),
            ],
        },
        expanded=True,
    )
    st.logo(_LOGO, icon_image=ICON, size="large")
    sidebar.show()
    try:
        page.run()
    except GlucoDayError as error:
        st.error(literal(str(error)))
