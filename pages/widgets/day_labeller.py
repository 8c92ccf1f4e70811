"""One day's chart and a row of labels for it, each with a key. Labelling and Practice share it."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, TypeVar

import streamlit as st

from pages.components import day_viewer

Label = TypeVar("Label")


def day(title: str, when: date, figure: dict[str, Any]) -> None:
    day_viewer.show_one("labelled_day_chart", when, day_viewer.DayPage(title, [], figure, []))


def choices(labels: Mapping[str, Label], on_choice: Callable[[Label], None]) -> None:
    """Draw a button for each label, by its caption. The keys 1, 2, 3 and so on press them."""
    with st.container(horizontal=True):
        for number, (caption, label) in enumerate(labels.items(), 1):
            st.button(caption, shortcut=str(number), on_click=on_choice, args=(label,))
