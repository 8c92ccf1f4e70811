"""The patient's name, date of birth and record number, as a vendor's header gives them."""

import re
from contextlib import suppress
from datetime import date

from glucose_core import clock
from glucose_core.record.identity import Stated

_LONGEST = 200
_EARLIEST_YEAR = 1900


def stated(*names: str, born: str = "", record_number: str = "") -> Stated:
    full_name = " ".join(filter(None, map(_tidy, names)))[:_LONGEST]
    return Stated(full_name, _birth_dates(born), _tidy(record_number)[:_LONGEST])


def cell(rows: list[list[str]], row: int, column: int) -> str:
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""


def _tidy(text: str) -> str:
    """The text with single spaces. It is empty where it was blanked out, as "xxxx" or "---"."""
    return "" if re.fullmatch(r"[xX]{2,}|\W*", text) else " ".join(text.split())


def _birth_dates(text: str) -> tuple[date, ...]:
    """Every date that the text could mean."""
    if not (match := re.match(r"(\d{1,4})[./-](\d\d?)[./-](\d{1,4})(?!\d)", text)):
        return ()
    first, second, third = map(int, match.groups())
    orders = [(third, first, second), (third, second, first)]
    today, dates = clock.today(), set()
    for year, month, day in [(first, second, third)] if len(match[1]) == 4 else orders:
        with suppress(ValueError):
            if year < 100:
                year += 2000 if date(2000 + year, month, day) <= today else 1900
            if year >= _EARLIEST_YEAR and date(year, month, day) <= today:
                dates.add(date(year, month, day))
    return tuple(sorted(dates))
