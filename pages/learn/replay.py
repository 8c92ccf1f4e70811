"""The Replay screen: a day at speed, as the monitor would see it. Nothing is stored or sent."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import streamlit as st

from glucose_core.charts.day import DayChart
from glucose_core.charts.replay import replay_figure
from glucose_core.charts.teaching import live_score_figure
from glucose_core.detection.detector import ModelName
from glucose_core.detection.hmm.states import GAP, State
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.monitor.replay import replay
from glucose_core.record.days import MINUTES_PER_DAY, DayGrid, clock
from glucose_core.wording import long_date
from pages.components import chart
from pages.learn import subject
from pages.session import workspace
from pages.widgets import day_picker, header, link, problems

_TICK_SECONDS, _TICK_MINUTES = 0.5, 30
_MINUTES = range(0, MINUTES_PER_DAY + 1, _TICK_MINUTES)
_TIME = link.time_of_day("time", _MINUTES, MINUTES_PER_DAY)

case, unit = subject.open_case(), workspace.unit()
tools = header.show("Replay", case)
watching = subject.analysis(case, ModelName.PERSONAL)
shown = case.analysis(workspace.method())
day = subject.open_day(case, shown.days)
date, midnight = np.datetime64(day.date), datetime.combine(day.date, time())
readings = case.patient.readings.on(date)
state = st.session_state
# The slider's state is gone if the visitor has been on another screen.
if link.drop_on_change("replayed day", (case.id, day.date), [_TIME]) or _TIME.key not in state:
    state.playing = False

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(
        f"**{long_date(day.date)}**, as the monitor would see it. Play it, or drag the time. "
        "Nothing is sent.",
        width="stretch",
    )
    day_picker.buttons(shown.days, day)

# A day without a model is refused only here, so that the buttons above can still leave it.
model, threshold = (
    watching.detector_for(day.date).model_for(date),
    watching.scoring.threshold_on(day.date),
)
assert threshold is not None
assert isinstance(model, PersonalModel)
result = replay(case.patient.readings, date, model, threshold)


def play_or_pause() -> None:
    state.playing = not state.playing
    if state.playing:
        state[_TIME.key] %= MINUTES_PER_DAY
    _TIME.set(state[_TIME.key])


@problems.fragment(run_every=_TICK_SECONDS if state.playing else None)
def stage() -> None:
    if state.playing:
        # Counted from the slider, since the browser's address can lag a tick behind.
        _TIME.set(min(MINUTES_PER_DAY, state[_TIME.key] + _TICK_MINUTES))
    minute = st.select_slider(
        "Time", _MINUTES, format_func=clock, label_visibility="collapsed", **_TIME.control()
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
    figure = replay_figure(drawn, readings, case.brief.targets, unit)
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
