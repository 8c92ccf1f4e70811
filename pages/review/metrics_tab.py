"""The consensus metrics, the daily profile and the episodes."""

import html

import pandas as pd
import streamlit as st

from glucose_core.charts.profile import profile_figure
from glucose_core.charts.sketch import range_bar
from glucose_core.metrics import episodes
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.review.review import Review
from glucose_core.wording import moment
from pages.review.key_figures import range_bar_html
from pages.session import workspace
from pages.widgets import chart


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
    chart.show(profile_figure(now, before, goals, unit), "profile", "Percentiles through the day")
    table(scorecard(summary, review.previous, goals, unit), "This period", period.previous_label)
    _episodes(review, summary, "Low", goals.low_rule, episodes.VERY_LOW)
    _episodes(review, summary, "High", goals.high_rule, episodes.VERY_HIGH)


def table(rows: list[Row], now: str, before: str) -> None:
    cells = {
        row.name: {
            before: row.previous,
            now: f"**{row.value}**",
            "Target": row.target.replace(">", "\\>"),
            " ": {True: ":material/check: Met", False: "**Not met**", None: ""}[row.met],
        }
        for row in rows
    }
    st.table(pd.DataFrame.from_dict(cells, orient="index"), border="horizontal")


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
    rows = pd.DataFrame(
        {
            "Start": moment(episode.start),
            "Length": episode.duration_text(episode.minutes),
            "Lowest" if rule.low else "Highest": unit.text(episode.extreme_mg_dl),
            "What the logs say": review.patient.logs.around_episode(episode),
        }
        for episode in found[::-1]
    )
    if len(rows):
        filled = rows.loc[:, (rows != "").any()]
        st.dataframe(filled, hide_index=True, height=min(320, 38 + 35 * len(rows)))
