"""A day that is being replayed."""

from dataclasses import replace

import plotly.graph_objects as go

from glucose_core.charts.day import DayChart, curve, day_figure
from glucose_core.metrics.targets import Targets
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit


def replay_figure(so_far: DayChart, whole_day: Readings, goals: Targets, unit: Unit) -> go.Figure:
    """The curve and states so far, over a faint line of what is to come."""
    to_come = curve(whole_day, unit) | {"opacity": 0.2, "hoverinfo": "skip", "hovertemplate": None}
    # The whole day sets the axes, so that they hold still while it plays.
    layout = day_figure(replace(so_far, readings=whole_day), goals, unit)["layout"]
    traces = [to_come, *day_figure(so_far, goals, unit)["data"]]
    return go.Figure(traces, layout | {"showlegend": False})
