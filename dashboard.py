"""GlucoDay's entry point: `streamlit run dashboard.py`."""

import streamlit as st

from pages.shell import navigation

st.set_page_config(
    page_title="GlucoDay", page_icon=navigation.ICON, layout="wide", initial_sidebar_state=256
)
navigation.run()
