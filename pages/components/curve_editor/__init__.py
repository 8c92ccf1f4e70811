"""A day's curve with handles to drag, under its states."""

from collections.abc import Callable, Sequence

import numpy as np

from glucose_core.charts import style
from glucose_core.detection.hmm.states import State
from glucose_core.metrics.targets import Targets
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit
from glucose_core.simulation.reshape import HANDLE_HOURS
from pages.components import mounting


def show(
    day: Readings,
    lifts_mg_dl: Sequence[float],
    states: Sequence[State | None],
    goals: Targets,
    unit: Unit,
    on_release: Callable[[tuple[float, ...]], None],
) -> None:
    """Draw a day's curve with handles to drag. `day` is the curve before any handle is lifted."""
    data = {
        "hours": style.plain(day.hours),
        "values": style.plain(day.mg_dl),
        "handles": [
            {"hour": hour, "value": float(np.interp(hour, day.hours, day.mg_dl))}
            for hour in HANDLE_HOURS
        ],
        "lifts": list(lifts_mg_dl),
        "states": [None if s is None else _band(s) for s in states],
        "target": [goals.low_mg_dl, goals.high_mg_dl],
        "ticks": [
            [edge, unit.number(edge)] for edge in (goals.low_mg_dl, goals.high_mg_dl, 250, 350)
        ],
        "unit": unit,
    }
    mounting.mount("curve_editor", data, lambda lifts: on_release(tuple(map(float, lifts))))


def _band(state: State) -> dict[str, str]:
    colour = style.STATES[state]
    return {"label": state.label, "colour": colour, "ink": style.ink_on(colour)}
