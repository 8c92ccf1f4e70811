"""A review in at most 30 words, which a clinician could read to a colleague.

Each thing worth saying has a short form and a full one. The most important is said in full, and the
next two in short if they fit. Any words that are left over go to their full forms.
"""

from collections.abc import Iterator
from typing import NamedTuple

from glucose_core.patterns.changes import LastingChange, Measure
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.units import Unit
from glucose_core.review.findings import DoubtCause
from glucose_core.review.gist import Gist, Side
from glucose_core.review.prolonged import Prolonged
from glucose_core.review.review import Review
from glucose_core.wording import count, day_and_month, percent

MOST_WORDS = 30
_MOST_SENTENCES = 3
_FEW_DAYS, _FRESH_CHANGE_DAYS = 5, 14
# Highs at this many times their goal matter more than lows that were never prolonged.
_FAR_OVER_THE_GOAL = 2
_DOUBTS = {
    DoubtCause.FINGER_STICK: ", but a finger-stick disagrees",
    DoubtCause.SECOND_SENSOR: ", but a second sensor disagrees",
    DoubtCause.LOGGED_START: ", on a new sensor",
    DoubtCause.WARM_UP_GAP: ", probably on a new sensor",
    DoubtCause.RECORD_START: ", on the record's first day",
    DoubtCause.LOW_DAY: "; the sensor may be reading low",
}


class _Sentence(NamedTuple):
    short: str
    full: str = ""


def headline(review: Review, unit: Unit) -> str:
    return words(Gist.of(review), unit)


def words(gist: Gist, unit: Unit) -> str:
    news, closing = list(_news(gist, unit)), [_in_range(gist), *_too_little_data(gist)]
    if not news:
        closing[1:1] = list(_asides(gist))[:1]
    chosen = [_Sentence(each.full or each.short) for each in news[:1]]
    if not _fits([each.short for each in (*chosen, *news[1:2], *closing)]):
        chosen = news[:1]
    for each in news[1:]:
        if len(chosen) < _MOST_SENTENCES and _fits([s.short for s in (*chosen, each, *closing)]):
            chosen.append(each)
    if not news and _is_on_target(gist):
        closing[0] = _Sentence(f"On target: {closing[0].full.lower()}")
    chosen += closing
    said = [each.short for each in chosen]
    for position, each in enumerate(chosen):
        if each.full and _fits(fuller := [*said[:position], each.full, *said[position + 1 :]]):
            said = fuller
    return " ".join(f"{each}." for each in said)


def _fits(sentences: list[str]) -> bool:
    return sum(len(each.split()) for each in sentences) <= MOST_WORDS


def _news(gist: Gist, unit: Unit) -> Iterator[_Sentence]:
    lows, highs = gist.lows, gist.highs
    for side in (lows, highs):
        if side.prolonged:
            yield _prolonged(side.prolonged, unit)
    if gist.set_aside:
        yield _Sentence(f"A {gist.set_aside.heading.lower()} was set aside")
    if marked := gist.put_down_to_the_sensor:
        yield _Sentence(f"A {marked.heading.lower()} was marked as a sensor problem")
    change = [_change(gist.change, unit)] if gist.change else []
    if gist.range_drop and not change:
        change = [_Sentence(f"Time in range down {gist.range_drop:.0f} points")]
    other_lows = [*_too_low(lows, unit), *([] if lows.prolonged else _unseen(lows))]
    # A pattern in readings that are all in doubt would be told as if it were sure.
    if lows.prolonged and lows.prolonged.count > 1 and not lows.has_sure_events:
        other_lows = []
    too_high = list(_too_high(gist, unit))
    if highs.missed and highs.missed.percent >= _FAR_OVER_THE_GOAL * highs.missed.goal_percent:
        yield from (*too_high, *change, *other_lows)
    elif gist.change and gist.change.later.days <= _FRESH_CHANGE_DAYS:
        yield from (*other_lows[:1], *change, *too_high, *other_lows[1:])
    else:
        yield from (*other_lows, *too_high, *change)
    yield from _unseen(lows) if lows.prolonged else ()
    yield from _unseen(highs)


def _asides(gist: Gist) -> Iterator[_Sentence]:
    """What is worth a word only where there is no other news."""
    if number := gist.lows.shorter_events:
        times = "once" if number == 1 else f"{number} times"
        if cut_off := gist.lows.cut_off:
            length = f"{'for' if number == 1 else 'once for'} {cut_off.length_text()}"
            yield _Sentence(f"Very low {times}, {length}")
        else:
            yield _Sentence(f"Briefly very low {times}")
    if gist.highs.pattern:
        yield _Sentence(_pattern(gist.highs.pattern))


def _prolonged(events: Prolonged, unit: Unit) -> _Sentence:
    longest, name = events.longest, events.longest.heading.lower()
    day, length = day_and_month(longest.start), longest.length_text()
    if events.is_a_run:
        short = f"A run of prolonged lows, {events.nights_running} nights running"
        in_all = f"; {events.count} in all" if events.count > events.nights_running else ""
        full = f"{short}{in_all}, the longest {length}"
    elif events.count > 1:
        short = count(events.count, name) + (" at night" if events.all_at_night else "")
        full = f"{short}, the longest {length} on {day}"
    else:
        short = f"A {name} on {day}"
        full = f"{short}: {length} {longest.prolonged_limit_text(unit)}"
    return _Sentence(short + _doubt(events), full + _doubt(events))


def _doubt(events: Prolonged) -> str:
    if events.shared_doubt:
        return _DOUBTS[events.shared_doubt]
    if events.doubted == events.count:
        return ", possibly the sensor"
    return f"; {events.doubted} may be the sensor" if events.doubted else ""


def _unseen(side: Side) -> list[_Sentence]:
    if (events := side.unseen) is None:
        return []
    name, day = events.longest.heading.lower(), day_and_month(events.longest.start)
    name = f"earlier {name}" if events.are_earlier else f"other {name}"
    if events.count == 1:
        return [_Sentence(f"One {name}, on {day}{_doubt(events)}")]
    several, doubt = count(events.count, name), _doubt(events)
    return [_Sentence(several + doubt, f"{several}, the longest on {day}{doubt}")]


def _too_low(lows: Side, unit: Unit) -> Iterator[_Sentence]:
    if lows.pattern:
        yield _Sentence(_pattern(lows.pattern))
    elif lows.missed:
        yield _Sentence(_share("Under", lows.missed.edge_mg_dl, lows.missed.percent, unit))


def _too_high(gist: Gist, unit: Unit) -> Iterator[_Sentence]:
    missed, pattern = gist.highs.missed, gist.highs.pattern
    if missed:
        short = _share("Over", missed.edge_mg_dl, missed.percent, unit)
    elif gist.above_without_a_goal:
        short = _share("Over", gist.targets.high_mg_dl, gist.above_without_a_goal, unit)
    else:
        return
    yield _Sentence(short, f"{short}, {_when(pattern)}" if pattern else "")


def _share(side: str, edge_mg_dl: int | None, share: float, unit: Unit) -> str:
    figure = percent(share) if share < 10 else f"{share:.0f}%"
    return f"{side} {unit.text(edge_mg_dl or 0)} {figure} of the time"


def _pattern(pattern: Pattern) -> str:
    return f"{pattern.heading} on {pattern.tally}"


def _when(pattern: Pattern) -> str:
    if pattern.mealtime:
        return f"rising after {pattern.mealtime}"
    if pattern.kind is PatternKind.DAWN_RISE:
        return "rising at dawn"
    return f"often {pattern.hours_text}"


def _change(change: LastingChange, unit: Unit) -> _Sentence:
    since = f"since {day_and_month(change.date)}"
    direction = "up" if change.is_rise else "down"
    if change.measure is Measure.MEAN:
        short = f"Mean {direction} from {unit.number(change.before)} to {unit.text(change.after)}"
        return _Sentence(short, f"{short} {since}")
    subject = "Time below range" if change.measure is Measure.TIME_LOW else "Variability"
    return _Sentence(f"{subject} {direction} {since}")


def _in_range(gist: Gist) -> _Sentence:
    if gist.in_range is None:
        return _Sentence("No readings in this period")
    return _Sentence(f"In range {gist.in_range:.0f}%", f"In range {gist.in_range:.0f}% of the time")


def _is_on_target(gist: Gist) -> bool:
    has_enough = gist.in_range is not None and not any(_too_little_data(gist))
    has_goals = gist.targets.limits_lows and gist.targets.limits_highs
    return has_enough and has_goals and not gist.misses_a_target


def _too_little_data(gist: Gist) -> Iterator[_Sentence]:
    if gist.low_wear is not None:
        yield _Sentence(f"Sensor worn only {gist.low_wear:.0f}%")
    elif 0 < gist.days_worn < 1 / 24:
        yield _Sentence("Under an hour of readings")
    elif 0 < gist.days_worn < _FEW_DAYS:
        hours = round(24 * gist.days_worn)
        amount = count(hours, "hour") if hours < 48 else count(round(gist.days_worn), "day")
        yield _Sentence(f"Only {amount} of readings")
