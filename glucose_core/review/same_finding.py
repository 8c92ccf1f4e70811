"""The one rule for "reviewed": a mark saw the same finding, and it has got no worse since.

`_RULES` says what "the same" and "no worse" mean for each kind of finding.
"""

from collections.abc import Callable
from datetime import date, timedelta

from glucose_core.review.findings import Fact, Kind

# The next reading can move the end of an event by a few minutes without making it worse.
_EVENT_GRACE_MINUTES = 5
# Ordinary readings move a period's figures by less than these.
_WORSE_BY_SHARE, _WORSE_BY_POINTS = 0.25, 5
# More readings move the best guess at when a change came.
_SAME_CHANGE = timedelta(weeks=1)

Test = Callable[[Fact, Fact], bool]


def covers(seen: Fact, now: Fact) -> bool:
    """Whether someone who saw `seen` has reviewed `now`."""
    if (seen.kind, seen.topic) != (now.kind, now.topic):
        return False
    is_same, is_no_worse = _RULES[now.kind]
    return is_same(seen, now) and is_no_worse(seen, now)


def _within_the_same_time(seen: Fact, now: Fact) -> bool:
    grace = timedelta(minutes=_EVENT_GRACE_MINUTES)
    clocks_differ_by = timedelta()
    if seen.offset_minutes is not None and now.offset_minutes is not None:
        clocks_differ_by = timedelta(minutes=now.offset_minutes - seen.offset_minutes)
    start, end = seen.start + clocks_differ_by, seen.end + clocks_differ_by
    return start - grace <= now.start and now.end <= end + grace


def _mostly_the_same_days(seen: Fact, now: Fact) -> bool:
    """Whether over half of its days were seen, and it reaches no further back."""
    days = _days_with_readings(now)
    return seen.start <= now.start and len(days & _days_with_readings(seen)) > len(days) / 2


def _days_with_readings(fact: Fact) -> set[date]:
    days = (fact.start.date() + timedelta(days=n) for n in range((fact.end - fact.start).days))
    return set(days).difference(fact.days_without_readings)


def _mostly_the_same_days_and_hours(seen: Fact, now: Fact) -> bool:
    if seen.hours and now.hours:
        same_hours = bool(seen.hours.slots[now.hours.slots].mean() >= 0.5)
    else:
        same_hours = seen.hours == now.hours
    return same_hours and _mostly_the_same_days(seen, now)


def _began_in_the_same_week(seen: Fact, now: Fact) -> bool:
    return abs(seen.start - now.start) <= _SAME_CHANGE


def _began_on_the_same_day(seen: Fact, now: Fact) -> bool:
    return seen.start == now.start


def _no_longer_and_no_deeper(seen: Fact, now: Fact) -> bool:
    return (
        now.severity <= seen.severity + _EVENT_GRACE_MINUTES
        and now.beyond_mg_dl <= seen.beyond_mg_dl
        and (seen.prolonged or not now.prolonged)
    )


def _at_most_a_quarter_more(seen: Fact, now: Fact) -> bool:
    return now.severity - seen.severity <= _WORSE_BY_SHARE * abs(seen.severity)


def _at_most_a_quarter_and_five_points_more(seen: Fact, now: Fact) -> bool:
    return _at_most_a_quarter_more(seen, now) and now.severity - seen.severity <= _WORSE_BY_POINTS


def _no_more(seen: Fact, now: Fact) -> bool:
    return now.severity <= seen.severity


_RULES: dict[Kind, tuple[Test, Test]] = {
    Kind.EVENT: (_within_the_same_time, _no_longer_and_no_deeper),
    Kind.MISSED_TARGET: (_mostly_the_same_days, _at_most_a_quarter_and_five_points_more),
    Kind.PATTERN: (_mostly_the_same_days_and_hours, _at_most_a_quarter_more),
    Kind.CHANGE: (_began_in_the_same_week, _at_most_a_quarter_more),
    Kind.RANGE_DROP: (_mostly_the_same_days, _at_most_a_quarter_and_five_points_more),
    Kind.UNUSUAL_DAY: (_began_on_the_same_day, _at_most_a_quarter_more),
    Kind.LOW_WEAR: (_mostly_the_same_days, _at_most_a_quarter_more),
    Kind.DAMAGE: (_mostly_the_same_days, _no_more),
    Kind.SILENCE: (_began_on_the_same_day, _no_more),
}
