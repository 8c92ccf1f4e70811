"""When to alert. The service, the replay and the benchmark all follow these rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

import numpy as np

from glucose_core.detection.personal.live import LiveScores
from glucose_core.metrics.episodes import EXTENDED_HIGH, VERY_LOW
from glucose_core.readings import Readings
from glucose_core.units import Unit

FRESH = timedelta(minutes=20)
"""A reading that arrives later than this is history, and raises no alert."""
LOOK_BACK = timedelta(hours=3)

_MAX_GAP_MINUTES = 35
_JITTER_MINUTES = 1


class AlertKind(StrEnum):
    """Most serious first."""

    LOW = "low"
    HIGH = "high"
    UNUSUAL = "unusual"
    SILENT = "silent"

    @property
    def heading(self) -> str:
        return _TITLES[self]


_TITLES = {
    AlertKind.LOW: "Very low glucose",
    AlertKind.HIGH: "Very high glucose",
    AlertKind.UNUSUAL: "Unusual pattern",
    AlertKind.SILENT: "No readings",
}
# For a limit: three five-minute readings back inside it, as in the consensus.
_OVER_AFTER = {
    AlertKind.LOW: timedelta(minutes=19),
    AlertKind.HIGH: timedelta(minutes=19),
    AlertKind.UNUSUAL: timedelta(hours=2),
}


@dataclass(frozen=True)
class Condition:
    """Something that holds now."""

    kind: AlertKind
    since: datetime
    until: datetime
    words: dict[Unit, str]


def past_limit(recent: Readings) -> Condition | None:
    """Whether the latest readings have been past a safety limit for long enough."""
    mg_dl, steps = recent.mg_dl.round(), np.diff(recent.times) / np.timedelta64(1, "m")
    for kind, rule in ((AlertKind.LOW, VERY_LOW), (AlertKind.HIGH, EXTENDED_HIGH)):
        beyond = mg_dl < rule.limit_mg_dl if rule.low else mg_dl > rule.limit_mg_dl
        if not len(recent) or not beyond[-1]:
            continue
        breaks = np.flatnonzero(~beyond[:-1] | (steps > _MAX_GAP_MINUTES))
        run = recent[breaks[-1] + 1 if len(breaks) else 0 :]
        spacing = min(15.0, recent.spacing_minutes) if len(recent) > 2 else 5.0
        minutes = (run.times[-1] - run.times[0]) / np.timedelta64(1, "m") + spacing
        if minutes >= rule.minutes - _JITTER_MINUTES:
            side = "Under" if rule.low else "Over"
            words = {
                unit: f"{side} {unit.text(rule.limit_mg_dl)} for {minutes:.0f} minutes, "
                f"now {unit.text(run.mg_dl[-1])}."
                for unit in Unit
            }
            return Condition(kind, run.times[0].item(), run.times[-1].item(), words)
    return None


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


def continues(condition: Condition, last_held: Mapping[AlertKind, datetime]) -> AlertKind | None:
    """The kind of earlier alert that already covers this, if any. A limit is worse than an unusual
    pattern, so it covers one and is not covered by one."""
    covering = (
        (AlertKind.UNUSUAL, AlertKind.LOW, AlertKind.HIGH)
        if condition.kind is AlertKind.UNUSUAL
        else (condition.kind,)
    )
    for kind in covering:
        if kind in last_held and condition.since - last_held[kind] < _OVER_AFTER[condition.kind]:
            return kind
    return None
