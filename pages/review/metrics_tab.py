"""The consensus metrics, the daily profile and the episodes."""

import html

import numpy as np
import streamlit as st

from glucose_core.charts.profile import plain_profile
from glucose_core.charts.sketch import range_bar
from glucose_core.metrics import episodes
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.review.review import Review
from glucose_core.wording import moment
from pages.components import chart
from pages.review.key_figures import range_bar_html
from pages.session import workspace
from pages.widgets import table


def show(review: Review, summary: Summary) -> None:
    period, goals, unit = review.period, review.targets, workspace.unit()
    st.caption(f"{period.label}. Targets: {goals.label.lower()}, {goals.range_text(unit)}.")
    if summary.caution:
        st.warning(summary.caution, icon=":material/info:")
    bands = range_bar(summary.minutes, goals)
    key = " &ensp; ".join(
        f'<span style="white-space:nowrap"><span style="color:{band.colour}">■</span> '
        f"{html.escape(band.words)}</span>"
        for band in bands
    )
    st.html(f"{range_bar_html(bands, height_px=26)}<p>{key}</p>")
    st.subheader("Glucose through the day (AGP-style)", anchor=False)
    now, before = (
        daily_profile(each.select(review.patient.readings)) for each in (period, period.previous)
    )
    if np.isfinite(now).any():
        chart.show(
            plain_profile(now, before, goals, unit), "profile", "Percentiles through the day"
        )
    else:
        st.caption("The profile of the usual day needs three days of readings.")
    scorecard_table(
        scorecard(summary, review.previous, goals, unit), "This period", period.previous_label
    )
    _episodes(review, summary, "Low", goals.low_rule, episodes.VERY_LOW)
    _episodes(review, summary, "High", goals.high_rule, episodes.VERY_HIGH)


def scorecard_table(rows: list[Row], now: str, before: str) -> None:
    """Draw each metric beside its earlier value and its target, under these two headings."""
    verdicts = {True: "✓ Met", False: table.Strong("Not met"), None: ""}
    cells = [
        {
            "Metric": row.name,
            before: row.previous,
            now: table.Strong(row.value),
            "Target": row.target,
            "Result": verdicts[row.met],
        }
        for row in rows
    ]
    table.show(cells, "Metrics against their targets")


def _episodes(
    review: Review, summary: Summary, name: str, rule: episodes.Rule, worse: episodes.Rule
) -> None:
    found, unit = summary.episodes_of(rule), workspace.unit()
    side = "under" if rule.low else "over"
    st.subheader(f"{name} episodes ({len(found)})", anchor=False)
    st.caption(
        f"An episode is 15 minutes or more {side} {unit.text(rule.limit_mg_dl)}. Level 2 episodes, "
        f"{side} {unit.text(worse.limit_mg_dl)}: {len(summary.episodes[worse])}."
    )
    rows = [
        {
            "Start": moment(episode.start),
            "Length": episode.duration_text(episode.minutes),
            "Lowest" if rule.low else "Highest": unit.text(episode.extreme_mg_dl),
            "What the logs say": review.patient.logs.around_episode(episode),
        }
        for episode in found[::-1]
    ]
    if rows:
        filled = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        shown = [{heading: row[heading] for heading in filled} for row in rows]
        table.show(shown, f"{name} episodes", max_height_px=320)
