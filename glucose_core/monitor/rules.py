"""When to alert. The service, the replay and the benchmark all follow these rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from glucose_core.alert_kinds import AlertKind
from glucose_core.detection.personal.live import LiveScores
from glucose_core.metrics.safety import Danger, find_dangers
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

FRESH = timedelta(minutes=20)
"""A reading that arrives later than this is history, and raises no alert."""
LOOK_BACK = timedelta(hours=8)
"""Enough for a very high episode, the longest pause within one event, and the next episode."""

_UNUSUAL_OVER_AFTER = timedelta(hours=2)


@dataclass(frozen=True)
class Condition:
    """Something that holds now."""

    kind: AlertKind
    since: datetime
    until: datetime
    words: dict[Unit, str]


def past_limits(recent: Readings, now: datetime) -> list[Condition]:
    """The events of the safety rule that go on, or that ended too recently to be history."""
    latest = recent.times[-1].item()
    return [
        Condition(
            AlertKind.LOW if danger.low else AlertKind.HIGH,
            danger.start,
            min(danger.end, latest),
            {unit: _limit_words(danger, recent.mg_dl[-1], unit) for unit in Unit},
        )
        for danger in find_dangers(recent)
        if now - danger.end <= FRESH
    ]


def _limit_words(danger: Danger, latest_mg_dl: float, unit: Unit) -> str:
    limit = danger.limit_text(unit)
    parts = [f"{limit[0].upper()}{limit[1:]} for {danger.minutes_past} minutes"]
    if danger.extreme_mg_dl != latest_mg_dl or danger.at_sensor_limit:
        parts.append(danger.extreme_text(unit))
    return ", ".join([*parts, f"now {unit.text(latest_mg_dl)}."])


def unusual(live: LiveScores, quarter: int, threshold: float, at: datetime) -> Condition | None:
    if live.scores[quarter] >= threshold:
        return None
    finding = live.finding(quarter, threshold)
    vague = "The last hours are unlike this patient's baseline."
    return Condition(
        AlertKind.UNUSUAL,
        at,
        at,
        {unit: finding.sentence(unit) if finding else vague for unit in Unit},
    )


def continues(condition: Condition, last_held: Mapping[AlertKind, datetime]) -> bool:
    """Whether an earlier alert already covers this.

    A limit is worse than an unusual pattern, so it covers one and is not covered by one.
    """
    if condition.kind is not AlertKind.UNUSUAL:
        return condition.kind in last_held and condition.since <= last_held[condition.kind]
    return any(condition.since - until < _UNUSUAL_OVER_AFTER for until in last_held.values())
