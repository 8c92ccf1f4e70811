"""Turns a file's list of a setting's segments into the words that its event is stored with."""

import math
import re
from collections.abc import Iterable

from glucose_core.importers.numbers import number, plain
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.events import EventKind
from glucose_core.record.pump_settings import Basis, DaySchedule, Segment
from glucose_core.record.units import Unit

_IN_A_GLUCOSE_UNIT = (EventKind.CORRECTION_FACTORS, EventKind.GLUCOSE_TARGETS)
_MILLISECONDS_PER_MINUTE = 60_000


def start_minute(text: str) -> float:
    """The minutes after midnight that a cell gives, or NaN.

    It may hold a time of day, milliseconds since midnight, or a spreadsheet's time.
    """
    if match := re.search(r"(\d\d?):(\d\d)(?::[\d.]+)? ?([ap]m)?", plain(text)):
        hour = int(match[1]) % 12 + 12 * (match[3] == "pm") if match[3] else int(match[1])
        return 60 * hour + int(match[2])
    # A spreadsheet shows midnight as a bare date.
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return 0
    if math.isnan(count := number(text)):
        return count
    is_in_days = count < _MILLISECONDS_PER_MINUTE
    return round(count % 1 * MINUTES_PER_DAY if is_in_days else count / _MILLISECONDS_PER_MINUTE)


def schedule_words(
    kind: EventKind,
    rows: Iterable[tuple[float, float, float]],
    unit: Unit = Unit.MG_DL,
    *,
    basis: Basis = Basis.SEEN,
) -> str:
    """The stored words for a schedule, which are empty if the rows make none.

    Each row is a start minute, a value, and the top of a range or NaN.
    """

    def converted(value: float) -> float:
        is_converted = kind in _IN_A_GLUCOSE_UNIT and unit is Unit.MMOL_L
        return round(unit.to_mg_dl(value), 1) if is_converted else value

    segments = []
    for minute, value, upper in rows:
        if math.isnan(minute):
            return ""
        top = None if math.isnan(upper) else converted(upper)
        segments.append(Segment(int(minute), converted(value), top))
    schedule = DaySchedule.of(kind, segments)
    return schedule.words(basis) if schedule else ""
