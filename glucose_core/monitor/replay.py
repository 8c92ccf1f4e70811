"""The alerts that a recorded day would have raised. Nothing is stored or sent."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from glucose_core.alert_kinds import AlertKind, Spell
from glucose_core.detection.personal.live import LiveScores
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.metrics.safety import find_dangers
from glucose_core.monitor import rules
from glucose_core.monitor.rules import Condition
from glucose_core.record.readings import Readings


@dataclass(frozen=True, eq=False)
class Replay:
    live: LiveScores | None
    alerts: list[Condition]
    """The alerts, each as it was when it was raised, which is at its `until`."""


def replay(
    readings: Readings,
    date: np.datetime64,
    model: PersonalModel | None,
    threshold: float,
    last_held: dict[AlertKind, Spell] | None = None,
) -> Replay:
    """Run one day through the monitor's rules.

    `last_held` carries events on from the day before, and is updated for the day after.
    """
    last_held = {} if last_held is None else last_held
    first_date = date - np.timedelta64(rules.LONGEST_EVENT.days, "D")
    recent = readings[(readings.dates >= first_date) & (readings.dates <= date)]
    held: list[Condition | None] = []
    for danger in find_dangers(recent):
        # Only a reading in an event, or the one that ends it, can change what the rule finds.
        for at in recent.between(danger.start, danger.end + rules.FRESH).on(date).times.tolist():
            held += _past_limits(recent, at)
    live = LiveScores.of(model, recent, date) if model else None
    if live:
        under = np.flatnonzero(live.scores < threshold).tolist()
        held += [
            rules.unusual(live, quarter, threshold, live.known_at[quarter].item())
            for quarter in under
        ]
    alerts = []
    for condition in sorted(filter(None, held), key=lambda condition: condition.until):
        if rules.is_news(condition, last_held):
            alerts.append(condition)
        last_held[condition.kind] = rules.held_after(condition, last_held)
    return Replay(live, alerts)


def _past_limits(readings: Readings, now: datetime) -> list[Condition]:
    stop = now + timedelta(seconds=1)
    known = readings.between(now - rules.LOOK_BACK, stop)
    if rules.needs_a_longer_look(known, now):
        known = readings.between(now - rules.LONGEST_EVENT, stop)
    return rules.past_limits(known, now)
