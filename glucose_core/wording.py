"""How counts, lengths of time, percentages and dates are written, on screens and on paper."""

import os
from datetime import date, datetime
from enum import StrEnum

from glucose_core.errors import InvalidSettingError


class DateStyle(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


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


def date_style() -> DateStyle:
    """The clinic's style of dates, from GLUCODAY_DATE_STYLE."""
    try:
        return DateStyle(os.environ.get("GLUCODAY_DATE_STYLE") or DateStyle.DAY_FIRST)
    except ValueError:
        raise InvalidSettingError("Set GLUCODAY_DATE_STYLE to dmy, mdy or ymd.") from None


def day_and_month(day: date) -> str:
    return _written(day, "{0.day} {0:%b}", "{0:%b} {0.day}", "{0:%m-%d}")


def day_and_full_month(day: date) -> str:
    return _written(day, "{0.day} {0:%B}", "{0:%B} {0.day}", "{0:%m-%d}")


def short_date(day: date) -> str:
    return _written(day, "{0.day} {0:%b %Y}", "{0:%b} {0.day}, {0:%Y}", "{0:%Y-%m-%d}")


def long_date(day: date) -> str:
    styles = "{0:%A} {0.day} {0:%B %Y}", "{0:%A, %B} {0.day}, {0:%Y}", "{0:%A %Y-%m-%d}"
    return _written(day, *styles)


def axis_day_format() -> str:
    """The format with which Plotly writes a date as `day_and_month` does."""
    return _in_style("%-d %b", "%b %-d", "%m-%d")


def _written(day: date, day_first: str, month_first: str, year_first: str) -> str:
    return _in_style(day_first, month_first, year_first).format(day)


def _in_style(day_first: str, month_first: str, year_first: str) -> str:
    return dict(zip(DateStyle, (day_first, month_first, year_first), strict=True))[date_style()]


def moment(at: datetime) -> str:
    """A time within a period whose year is stated elsewhere: "Fri 17 May, 02:00"."""
    return f"{at:%a} {day_and_month(at)}, {at:%H:%M}"
