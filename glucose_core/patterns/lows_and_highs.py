"""Lows and highs that keep to certain hours or to the night, or that are frequent at none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.metrics import targets
from glucose_core.metrics.episodes import Episode
from glucose_core.patterns.hours import NIGHT, WHOLE_DAY, ClockSpan
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Occurrence, Pattern, PatternKind
from glucose_core.patterns.timed_hours import timed_spans

# Together, at most 7% of periods that have no habit at all get a timed pattern.
_CHANCE_OF_LOWS, _CHANCE_OF_HIGHS = 0.03, 0.04
_FORTNIGHT_DAYS = 14
_MIN_DAYS = 3
_MIN_SHARE_LOW, _MIN_SHARE_HIGH = 0.1, 1 / 3
_FREQUENT_LOWS_A_FORTNIGHT = 7
_LONGEST_JOINED_MINUTES = 8 * 60
_MIN_OVERLAP = timedelta(minutes=10)


def count_episodes(
    seen: Observed, kind: PatternKind, hours: ClockSpan | None, apart_from: Sequence[Pattern] = ()
) -> Pattern:
    """The lows or highs in these hours, whether or not they make a pattern."""
    told = {each.began for pattern in apart_from for each in pattern.occurrences}
    every = seen.lows if kind.is_low else seen.highs
    episodes = [each for each in every if each.start not in told]
    if hours:
        inside = (each for episode in episodes for each in _inside(seen, episode, hours))
        # A night that began the evening before the period is one of the previous period's.
        occurrences = [each for each in inside if each.day in seen.period]
    else:
        occurrences = [Occurrence(each.start, each.end, each.extreme_mg_dl) for each in episodes]
    days = seen.dates_seen(hours or WHOLE_DAY) | {each.day for each in occurrences}
    limit = seen.goals.low_mg_dl if kind.is_low else seen.goals.high_mg_dl
    return Pattern(kind, hours, tuple(occurrences), len(days), limit)


def lows(seen: Observed) -> list[Pattern]:
    """The period's patterns of lows.

    No two patterns share an hour, and lows at no particular time are one only by themselves.
    """
    spans = []
    if len(seen.lows) >= _MIN_DAYS:
        is_low = np.where(np.isnan(seen.mg_dl), np.nan, seen.mg_dl < seen.goals.low_mg_dl)
        spans = timed_spans([is_low], (2, 3, 4), _CHANCE_OF_LOWS, most_hours_a_day=1.5)
    found = with_night_lows(seen, _timed(seen, PatternKind.LOW, spans, _MIN_SHARE_LOW))
    rest = count_episodes(seen, PatternKind.LOW, None, apart_from=found)
    enough = _FREQUENT_LOWS_A_FORTNIGHT * rest.of_days / _FORTNIGHT_DAYS
    if len(rest.dates) < _MIN_DAYS or len(rest.occurrences) < enough:
        return found
    if not found:
        return [rest]
    found.sort(key=lambda each: each.importance)
    return [replace(found[0], lows_in_all=len(seen.lows)), *found[1:]]


def with_night_lows(seen: Observed, timed: list[Pattern]) -> list[Pattern]:
    """The `timed` patterns, plus night lows if the others came on three nights within a fortnight.

    That is a fixed rule, with no test against chance. The night is joined to hours that overlap it,
    unless they would then be too long to mean anything.
    """
    others = count_episodes(seen, PatternKind.NIGHT_LOWS, NIGHT, apart_from=timed)
    pairs = zip(others.dates, others.dates[_MIN_DAYS - 1 :], strict=False)
    if not any((last - first).days < _FORTNIGHT_DAYS for first, last in pairs):
        return timed
    kept, kind, night = [], PatternKind.NIGHT_LOWS, NIGHT
    for pattern in timed:
        hours = pattern.hours
        if hours is None or not hours.overlaps(night):
            kept.append(pattern)
            continue
        joined = ClockSpan.of_slots(night.slots | hours.slots)
        if joined.minutes <= _LONGEST_JOINED_MINUTES:
            kind, night = PatternKind.LOW, joined
        else:
            kept.append(pattern)
            night = ClockSpan.of_slots(night.slots & ~hours.slots)
    return [*kept, count_episodes(seen, kind, night)]


def highs(seen: Observed) -> list[Pattern]:
    """The period's highs at certain hours or, with none, its frequent highs at any time."""
    spans, limit = [], seen.goals.high_mg_dl
    if len(seen.highs) >= _MIN_DAYS:
        # Graded, since a near miss says something too. The wider scale is for someone who is
        # high at most hours.
        signals = [_graded(seen.mg_dl, 0.72 * limit, top * limit) for top in (1.4, 2.2)]
        spans = timed_spans(signals, (2, 3, 4, 6), _CHANCE_OF_HIGHS)
    if timed := _timed(seen, PatternKind.HIGH, spans, _MIN_SHARE_HIGH):
        return timed
    rest = count_episodes(seen, PatternKind.HIGH, None)
    percent_high = 100 * (seen.mg_dl > limit).sum() / max(1, np.isfinite(seen.mg_dl).sum())
    often_percent = seen.goals.above or targets.STANDARD_ABOVE
    if len(rest.dates) >= _MIN_DAYS and not targets.is_met(percent_high, "<", often_percent):
        return [rest]
    return []


def _timed(
    seen: Observed, kind: PatternKind, spans: list[ClockSpan], min_share: float
) -> list[Pattern]:
    counted = (count_episodes(seen, kind, hours) for hours in spans)
    return [each for each in counted if len(each.dates) >= _MIN_DAYS and each.share >= min_share]


def _graded(mg_dl: FloatArray, bottom_mg_dl: float, top_mg_dl: float) -> FloatArray:
    return ((mg_dl - bottom_mg_dl) / (top_mg_dl - bottom_mg_dl)).clip(0, 1)


def _inside(seen: Observed, episode: Episode, hours: ClockSpan) -> Iterator[Occurrence]:
    """The episode's part in these hours, for each day on which it reaches them."""
    for day in range(-1, (episode.end.date() - episode.start.date()).days + 1):
        first, stop = hours.on(episode.start.date() + timedelta(days=day))
        start, end = max(first, episode.start), min(stop, episode.end)
        # Where the clock went back, a long episode can start and end minutes apart.
        if end - start >= min(_MIN_OVERLAP, episode.end - episode.start):
            values = seen.readings.between(start, end).mg_dl.tolist() or [episode.extreme_mg_dl]
            extreme = min(values) if episode.rule.low else max(values)
            yield Occurrence(start, end, extreme, began=episode.start, hours_began_on=first.date())
