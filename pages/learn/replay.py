"""A day at speed, as the monitor would have seen it. Nothing is stored or sent."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from glucose_core.charts.day import DayChart, day_figure
from glucose_core.charts.teaching import live_score_figure
from glucose_core.detection.detector import ModelName
from glucose_core.detection.hmm.states import GAP, State
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.monitor.replay import replay
from glucose_core.record.days import MINUTES_PER_DAY, DayGrid, clock
from glucose_core.wording import long_date
from pages.session import workspace
from pages.widgets import chart, day_picker, header, problems

_TICK_SECONDS, _TICK_MINUTES = 0.5, 30

case, unit = workspace.current(), workspace.unit()
tools = header.show("Replay", case)
shown, watching = workspace.analysis(), workspace.analysis(ModelName.PERSONAL)
day = day_picker.open_day(case, shown.days)
date, midnight = np.datetime64(day.date), datetime.combine(day.date, time())
model, threshold = (
    watching.detector_for(day.date).model_for(date),
    watching.scoring.threshold_on(day.date),
)
assert threshold is not None
assert isinstance(model, PersonalModel)
result = replay(case.patient.readings, date, model, threshold)
readings = case.patient.readings.on(date)
state = st.session_state
if state.get("replayed") != (case.id, day.date) or "replay_minute" not in state:
    state.update(replayed=(case.id, day.date), playing=False, replay_minute=0)

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(
        f"**{long_date(day.date)}**, as the monitor would see it. Nothing is sent.", width="stretch"
    )
    day_picker.buttons(shown.days, day)


def play_or_pause() -> None:
    state.update(
        playing=not state.playing, replay_minute=state.get("replay_minute", 0) % MINUTES_PER_DAY
    )


@problems.fragment(run_every=_TICK_SECONDS if state.playing else None)
def stage() -> None:
    if state.playing:
        state.replay_minute = min(MINUTES_PER_DAY, state.replay_minute + _TICK_MINUTES)
    minutes = range(0, MINUTES_PER_DAY + 1, _TICK_MINUTES)
    minute = st.select_slider(
        "Time", minutes, format_func=clock, key="replay_minute", label_visibility="collapsed"
    )
    now = midnight + timedelta(minutes=minute)
    so_far = readings[readings.times <= np.datetime64(now)]
    path = (
        shown.detector_for(day.date).model_for(date).decode(DayGrid.from_readings(so_far))[0]
        if len(so_far)
        else []
    )
    states = tuple(None if each == GAP else State(each) for each in path)
    raised = [alert for alert in result.alerts if alert.until <= now]
    drawn = DayChart(so_far, replace(day, states=states), usual=shown.usual(day.date))
    figure = go.Figure(day_figure(drawn, case.brief.targets, unit)).update_layout(showlegend=False)
    chart.show(figure, "replay_day", "The day's curve and states so far")
    hours = [(alert.until - midnight) / timedelta(hours=1) for alert in raised]
    assert result.live
    assert threshold is not None
    chart.show(
        live_score_figure(result.live.scores, minute, threshold, hours),
        "replay_score",
        "The score so far",
    )
    with st.container():
        for alert in raised:
            st.error(
                f"**{alert.until:%H:%M}, {alert.kind.heading}.** {alert.words[unit]}",
                icon=":material/notifications_active:",
            )
        if not raised:
            st.caption(
                "No alert so far. One fires when the personal model's score crosses the "
                "line, or at a safety limit."
            )
    if state.playing and minute == MINUTES_PER_DAY:
        state.playing = False
        st.rerun()


tools.button(
    "Pause" if state.playing else "Play",
    icon=":material/pause:" if state.playing else ":material/play_arrow:",
    type="primary",
    on_click=play_or_pause,
)
stage()
