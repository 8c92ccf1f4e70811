"""The consensus metrics, the daily profile and the episodes."""

import pandas as pd
import streamlit as st

from glucose_core.charts.profile import profile_figure
from glucose_core.charts.sketch import range_bar
from glucose_core.metrics import episodes
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.report.contents import Report
from pages.widgets import chart

_EPISODES = {"Low": (episodes.LOW, episodes.VERY_LOW), "High": (episodes.HIGH, episodes.VERY_HIGH)}


def glance(report: Report) -> None:
    summary = report.summary
    in_range = range_bar(summary.minutes, report.review.targets)[2].words
    st.html(_bar(report, height_px=14), width=110)
    st.markdown(f"**{in_range}** · mean {report.unit.text(summary.mean_mg_dl)}", width="content")


def show(report: Report) -> None:
    patient, period, goals = report.review.patient, report.summary.period, report.review.targets
    st.caption(report.subtitle)
    if report.summary.caution:
        st.warning(report.summary.caution, icon=":material/info:")
    key = " &ensp; ".join(
        f'<span style="color:{colour}">■</span> {words}'
        for words, colour, _ in range_bar(report.summary.minutes, goals)
    )
    st.html(f"{_bar(report, height_px=26)}<p>{key}</p>")
    st.subheader("Daily profile, AGP-style", anchor=False)
    now, before = (
        daily_profile(each.select(patient.readings)) for each in (period, period.previous)
    )
    chart.show(
        profile_figure(now, before, goals, report.unit), "profile", "Percentiles through the day"
    )
    rows = {
        row.name: {
            "This period": f"**{row.value}**",
            report.previous_label: row.previous,
            "Target": row.target.replace(">", "\\>"),
            " ": {True: ":material/check: Met", False: "**Not met**", None: ""}[row.met],
        }
        for row in report.rows
    }
    st.table(pd.DataFrame.from_dict(rows, orient="index"), border="horizontal")
    for column, (name, (rule, worse)) in zip(st.columns(2), _EPISODES.items(), strict=True):
        with column:
            _episodes(report, name, rule, worse)


def _episodes(report: Report, name: str, rule: episodes.Rule, worse: episodes.Rule) -> None:
    found, unit = report.summary.episodes, report.unit
    side = "under" if rule.low else "over"
    st.subheader(f"{name} episodes ({len(found[rule])})", anchor=False)
    st.caption(
        f"15 minutes or more {side} {unit.text(rule.limit_mg_dl)}. {len(found[worse])} were {side} "
        f"{unit.text(worse.limit_mg_dl)} for as long."
    )
    rows = [
        {
            "Start": f"{episode.start:%a %d %b, %H:%M}",
            "Minutes": episode.minutes,
            "Lowest" if rule.low else "Highest": unit.text(episode.extreme_mg_dl),
        }
        for episode in found[rule][::-1]
    ]
    if rows:
        st.dataframe(pd.DataFrame(rows), hide_index=True, height=min(250, 38 + 35 * len(rows)))


def _bar(report: Report, height_px: int) -> str:
    bands = "".join(
        f'<i title="{words}" style="flex:{percent};background:{colour}"></i>'
        for words, colour, percent in range_bar(report.summary.minutes, report.review.targets)
    )
    look = f"display:flex;height:{height_px}px;border-radius:4px;overflow:hidden"
    return f'<div style="{look}">{bands}</div>'
