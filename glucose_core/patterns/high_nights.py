"""A high level overnight, whatever the rest of the day is like."""

import numpy as np
from scipy import special

from glucose_core.patterns.hours import NIGHT
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Occurrence, Pattern, PatternKind

# The consensus allows a quarter of the time above range, so chance is one high night in four.
_SHARE_ON_TARGET = 0.25
_CHANCE = 0.02


def high_nights(seen: Observed, timed_highs: list[Pattern]) -> list[Pattern]:
    """The pattern of high nights, if most were and none of `timed_highs` covers half the night."""
    if any(each.hours and each.hours.covers_half_the_night for each in timed_highs):
        return []
    pattern = count_high_nights(seen)
    if pattern.share <= 0.5:
        return []
    chance = special.bdtrc(len(pattern.dates) - 1, pattern.of_days, _SHARE_ON_TARGET)
    return [pattern] if chance < _CHANCE else []


def count_high_nights(seen: Observed) -> Pattern:
    """The nights in which most of the readings were above range."""
    worn, limit, occurrences = seen.dates_seen(NIGHT), seen.goals.high_mg_dl, []
    for day, night in zip(seen.period.dates, seen.mg_dl[:, NIGHT.slots], strict=True):
        mg_dl = night[np.isfinite(night)]
        if day in worn and (mg_dl > limit).mean() > 0.5:
            occurrences.append(Occurrence(*NIGHT.on(day), mg_dl.max(), mean_mg_dl=mg_dl.mean()))
    return Pattern(PatternKind.NIGHT_HIGHS, NIGHT, tuple(occurrences), len(worn), limit)
