"""Showing a figure."""

import plotly.graph_objects as go
import streamlit as st


def show(figure: go.Figure, key: str, description: str) -> None:
    st.plotly_chart(figure, key=key, alt=description, config={"displayModeBar": False})
