"""How counts, lengths of time, percentages and dates are written, on screens and on paper."""

from datetime import date, datetime


def count(number: int, thing: str, plural: str | None = None) -> str:
    """A number with its noun: "1 day", "2,000 days"."""
    if number == 1:
        return f"1 {thing}"
    return f"{number:,} {plural or thing + 's'}"


def duration(minutes: int) -> str:
    """A length of time: "45 min", "2 h" or "3 h 30 min"."""
    hours, rest = divmod(minutes, 60)
    if not hours:
        return f"{rest} min"
    return f"{hours} h {rest} min" if rest else f"{hours} h"


def percent(value: float) -> str:
    """A share of time, to one decimal. Some time is never written as none."""
    return "<0.1%" if 0 < value < 0.05 else f"{value:.1f}%"


def day_and_month(day: date) -> str:
    return f"{day.day} {day:%b}"


def short_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def moment(at: datetime) -> str:
    """A time within a period whose year is stated elsewhere: "Fri 17 May, 02:00"."""
    return f"{at:%a} {day_and_month(at)}, {at:%H:%M}"
