"""The alerts that a recorded day would have raised. Nothing is stored or sent."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from glucose_core.alert_kinds import AlertKind
from glucose_core.detection.personal.live import LiveScores
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.metrics.safety import find_dangers
from glucose_core.monitor import rules
from glucose_core.monitor.rules import Condition
from glucose_core.record.readings import Readings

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
    held: list[Condition | None] = []
    for danger in find_dangers(recent):
        # Only a reading in an event, or the one that ends it, can change what the rule finds.
        for at in recent.between(danger.start, danger.end + rules.FRESH).on(date).times.tolist():
            known = recent.between(at - rules.LOOK_BACK, at + timedelta(seconds=1))
            held += rules.past_limits(known, at)
    live = LiveScores.of(model, recent, date) if model else None
    if live:
        under = np.flatnonzero(live.scores < threshold).tolist()
        held += [
            rules.unusual(live, quarter, threshold, live.known_at[quarter].item())
            for quarter in under
        ]
    alerts = []
    for condition in sorted(filter(None, held), key=lambda condition: condition.until):
        if not rules.continues(condition, last_held):
            alerts.append(condition)
        last_held[condition.kind] = max(
            condition.until, last_held.get(condition.kind, datetime.min)
        )
    return Replay(live, alerts)
