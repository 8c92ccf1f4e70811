"""When a patient's readings have stopped."""

from datetime import date, timedelta

from glucose_core.record.period import Period
from glucose_core.review.findings import Finding, Kind

_RECENT_DAYS = 14
_ANY_DAY = Period(date(1970, 1, 1), 1)


def is_silent(last_day: date | None, today: date, *, period_has_readings: bool) -> bool:
    allowed_days = _RECENT_DAYS if period_has_readings else 0
    return last_day is None or (today - last_day).days > allowed_days


def silence(last_day: date | None, today: date) -> Finding:
    """The finding that readings have stopped, which runs from the day after the latest one."""
    if last_day is None:
        return Finding.of_period(Kind.SILENCE, _ANY_DAY, 0, "never")
    first = last_day + timedelta(days=1)
    return Finding.of_period(Kind.SILENCE, Period.spanning(first, max(first, today)), 0)
