"""The rules for when to alert, which the service, the replay and the benchmark all follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from glucose_core.alert_kinds import AlertKind, Spell
from glucose_core.detection.personal.live import LiveScores
from glucose_core.metrics import episodes
from glucose_core.metrics.safety import PROLONGED_HIGH, Danger, find_dangers
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

FRESH = timedelta(minutes=20)
"""How old a reading may be when it arrives. An older one is history, and raises no alert."""
FURTHEST_AHEAD = timedelta(minutes=20)
"""How far ahead a stored reading may be dated. One beyond it came while the clock was fast."""
LOOK_BACK = timedelta(hours=8)
"""How many hours of readings each upload is judged with, unless `needs_a_longer_look`."""
LONGEST_EVENT = timedelta(days=7)
"""How far back an event is followed, to tell whether it has become prolonged."""

# An episode that began before LOOK_BACK shows within this much of it, even after a gap.
_EDGE = timedelta(hours=1)
_UNUSUAL_OVER_AFTER = timedelta(hours=2)


@dataclass(frozen=True)
class Condition:
    """A low, a high or an unusual pattern that holds now, and may need an alert."""

    kind: AlertKind
    since: datetime
    until: datetime
    words: dict[Unit, str]
    prolonged: bool = False


def past_limits(recent: Readings, now: datetime) -> list[Condition]:
    """The events of the safety rule that go on, or that ended too recently to be history."""
    latest = recent.times[-1].item()
    return [
        Condition(
            AlertKind.LOW if danger.low else AlertKind.HIGH,
            danger.start,
            min(danger.end, latest),
            {unit: _limit_words(danger, recent.mg_dl[-1], unit) for unit in Unit},
            danger.prolonged,
        )
        for danger in find_dangers(recent)
        if now - danger.end <= FRESH
    ]


def needs_a_longer_look(recent: Readings, now: datetime) -> bool:
    """Whether an event may have begun before these readings, which go back by LOOK_BACK.

    Only a return to the target range is sure to end an event, so it may if there has been none.
    """
    if not (episodes.LOW.is_past(recent.mg_dl) | episodes.VERY_HIGH.is_past(recent.mg_dl)).any():
        return False
    timeline = episodes.Timeline.of(recent)
    out_of_range = timeline.episodes(episodes.LOW) + timeline.episodes(episodes.HIGH)
    return any(
        now - each.start >= LOOK_BACK - _EDGE and now - each.end <= FRESH for each in out_of_range
    )


def _limit_words(danger: Danger, latest_mg_dl: float, unit: Unit) -> str:
    length = f"{danger.limit_text(unit)} for {danger.minutes_past} minutes"
    parts = [f"{danger.heading}: {length}" if danger.prolonged else length[0].upper() + length[1:]]
    if danger.prolonged and not danger.low:
        far_limit = unit.text(PROLONGED_HIGH.limit_mg_dl)
        parts.append(f"{danger.minutes_far_past} of them over {far_limit}")
    if danger.extreme_mg_dl != latest_mg_dl or danger.at_sensor_limit:
        parts.append(danger.extreme_text(unit))
    return ", ".join([*parts, f"now {unit.text(latest_mg_dl)}."])


def unusual(live: LiveScores, quarter: int, threshold: float, at: datetime) -> Condition | None:
    """The unusual pattern at that quarter hour, if its score is under the threshold."""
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


def is_news(condition: Condition, last_held: Mapping[AlertKind, Spell]) -> bool:
    """Whether this needs an alert: it is a new event, or one that has now become prolonged.

    A limit is worse than an unusual pattern, so it covers one and is not covered by one.
    """
    if condition.kind is AlertKind.UNUSUAL:
        pauses = (condition.since - spell.until for spell in last_held.values())
        return all(pause >= _UNUSUAL_OVER_AFTER for pause in pauses)
    last = last_held.get(condition.kind)
    if last is None or condition.since > last.until:
        return True
    return held_after(condition, last_held).prolonged and not last.prolonged


def held_after(condition: Condition, last_held: Mapping[AlertKind, Spell]) -> Spell:
    """The latest spell of this condition's kind, now that the condition is known."""
    spell = Spell(condition.since, condition.until, condition.prolonged)
    return last_held.get(condition.kind, spell).merged_with(spell)
