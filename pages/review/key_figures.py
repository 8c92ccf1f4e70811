"""A period's key figures in one row, each over its goal."""

import html

import streamlit as st

from glucose_core.charts.sketch import RangeBand, range_bar
from glucose_core.metrics import targets
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.wording import percent


def show(summary: Summary, goals: Targets) -> None:
    minutes = summary.minutes
    cells = [
        _cell(
            "In range",
            minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl),
            ">",
            goals.in_range,
        ),
        _cell("Below", minutes.percent_under(goals.low_mg_dl), "<", goals.below),
        _cell("Above", minutes.percent_over(goals.high_mg_dl), "<", goals.above),
        _cell("GMI", summary.gmi),
        _cell("CV", summary.cv),
        _cell("Wear", summary.wear_percent, "≥", targets.WEAR_AT_LEAST),
    ]
    bar = range_bar_html(range_bar(minutes, goals), height_px=26)
    st.html(f'<div class="key-figures">{bar}{"".join(cells)}</div>', width="content")


def range_bar_html(bands: list[RangeBand], height_px: int) -> str:
    parts = "".join(
        f'<i title="{html.escape(words)}" style="flex:{share};background:{colour}"></i>'
        for words, colour, share in bands
    )
    return f'<div class="range-bar" style="height:{height_px}px">{parts}</div>'


def _cell(name: str, value: float, sign: str = "", goal: float | None = None) -> str:
    """One figure as HTML, with its goal if that is missed."""
    figure = html.escape(percent(value))
    if goal is None or targets.is_met(value, sign, goal):
        return f"<div><small>{name}</small>{figure}</div>"
    missed = html.escape(f"{name} (goal {sign}{goal:g}%)")
    return f"<div><small>{missed}</small><b>{figure}</b></div>"
