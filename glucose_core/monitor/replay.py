"""The alerts that a recorded day would have raised. Nothing is stored or sent."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from glucose_core.detection.personal.live import LiveScores
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.metrics import bands
from glucose_core.monitor import rules
from glucose_core.monitor.rules import AlertKind, Condition
from glucose_core.readings import Readings

_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Replay:
    live: LiveScores | None
    alerts: list[Condition]
    """Each as it was when it was raised, which is at its `until`."""


def replay(
    readings: Readings,
    date: np.datetime64,
    model: PersonalModel | None,
    threshold: float,
    last_held: dict[AlertKind, datetime] | None = None,
) -> Replay:
    """`last_held` carries events on from the day before, and is updated for the day after."""
    last_held = {} if last_held is None else last_held
    recent = readings[(readings.dates >= date - _DAY) & (readings.dates <= date)]
    extreme = (recent.mg_dl < bands.VERY_LOW_MG_DL) | (recent.mg_dl > bands.VERY_HIGH_MG_DL)
    starts = np.searchsorted(recent.times, recent.times - np.timedelta64(rules.LOOK_BACK))
    held = [
        rules.past_limit(recent[starts[n] : n + 1])
        for n in np.flatnonzero(extreme & (recent.dates == date))
    ]
    live = LiveScores.of(model, recent, date) if model else None
    if live:
        under = np.flatnonzero(live.scores < threshold).tolist()
        held += [
            rules.unusual(live, quarter, threshold, live.known_at[quarter].item())
            for quarter in under
        ]
    alerts = []
    for condition in sorted(filter(None, held), key=lambda condition: condition.until):
        if rules.continues(condition, last_held) is None:
            alerts.append(condition)
        last_held[condition.kind] = condition.until
    return Replay(live, alerts)
