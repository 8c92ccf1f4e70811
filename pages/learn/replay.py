"""A day at speed, as the monitor would have seen it. Nothing is stored or sent."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import streamlit as st

from glucose_core.charts.day import day_figure
from glucose_core.charts.teaching import live_score_figure
from glucose_core.days import MINUTES_PER_DAY, DayGrid, clock
from glucose_core.detection.detector import ModelName
from glucose_core.detection.hmm.states import GAP, State
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.monitor.replay import replay
from glucose_core.wording import long_date
from pages.session import workspace
from pages.widgets import chart, day_picker, header

_TICK_SECONDS, _TICK_MINUTES = 0.5, 30

case, unit = workspace.current(), workspace.unit()
tools = header.show("Replay", case)
shown, watching = workspace.analysis(), workspace.analysis(ModelName.PERSONAL)
day = day_picker.open_day(case, shown.days)
date, midnight = np.datetime64(day.date), datetime.combine(day.date, time())
model = watching.detector.model_for(date)
assert isinstance(model, PersonalModel)
result = replay(case.patient.readings, date, model, watching.threshold)
readings = case.patient.readings.on(date)
state = st.session_state
if state.get("replayed") != (case.patient.name, day.date) or "replay_minute" not in state:
    state.update(replayed=(case.patient.name, day.date), playing=False, replay_minute=0)

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(
        f"**{long_date(day.date)}**, as the monitor would see it. Nothing is sent.", width="stretch"
    )
    day_picker.buttons(shown.days, day)


def play_or_pause() -> None:
    state.update(
        playing=not state.playing, replay_minute=state.get("replay_minute", 0) % MINUTES_PER_DAY
    )


@st.fragment(run_every=_TICK_SECONDS if state.playing else None)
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
        shown.detector.model_for(date).decode(DayGrid.from_readings(so_far))[0]
        if len(so_far)
        else []
    )
    states = tuple(None if each == GAP else State(each) for each in path)
    raised = [alert for alert in result.alerts if alert.until <= now]
    figure = day_figure(
        so_far,
        case.patient.events[:0],
        replace(day, states=states, findings=()),
        [],
        shown.usual,
        case.patient.preset.targets,
        unit,
    )
    figure.update_layout(height=300, showlegend=False, margin={"l": 60, "b": 30})
    chart.show(figure, "replay_day", "The day's curve and states so far")
    hours = [(alert.until - midnight) / timedelta(hours=1) for alert in raised]
    assert result.live
    chart.show(
        live_score_figure(result.live.scores, minute, watching.threshold, hours),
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
