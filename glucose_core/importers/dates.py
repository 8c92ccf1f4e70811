"""Calendar dates in any spelling. The order of day and month is decided once per file."""

import re
from datetime import date

import numpy as np

from glucose_core.arrays import FloatArray, IntArray, TimeArray
from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers.options import DateOrder

_MONTHS = "january february march april may june july august september october november december"
_FIELD_ORDER = {
    DateOrder.DAY_FIRST: (2, 1, 0),
    DateOrder.MONTH_FIRST: (2, 0, 1),
    DateOrder.YEAR_FIRST: (0, 1, 2),
}
_YEARS = range(1900, 2100)
_TWO_DIGIT_PIVOT = 70
_UNBROKEN_GAP = np.timedelta64(6, "h")
_DAY = np.timedelta64(1, "D")


def read_date(text: str, order: DateOrder) -> date | None:
    """`order` only matters where the text does not settle it with a leading year or a month's
    name."""
    fields = re.findall(r"\d+", text)
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(fields) == 2 and (named := _named_month(text)):
        year, day = fields if len(fields[0]) == 4 else fields[::-1]
        month = str(named)
    elif len(fields) == 3:
        settled = DateOrder.YEAR_FIRST if len(fields[0]) == 4 else order
        year, month, day = (fields[position] for position in _FIELD_ORDER[settled])
    else:
        return None
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < _TWO_DIGIT_PIVOT else 1900
    try:
        found = date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return found if found.year in _YEARS else None


def read_dates(
    texts: list[str], codes: IntArray, seconds: FloatArray, order: DateOrder | None
) -> tuple[TimeArray, list[str]]:
    """The date of each distinct text (NaT where it is none), and warnings.

    Row i has the date `texts[codes[i]]`, and is `seconds[i]` after its midnight.
    """
    readings = {
        each: np.array([read_date(text, each) for text in texts], dtype="datetime64[D]")
        for each in DateOrder
    }
    rows_per_text = np.bincount(codes, minlength=len(texts))
    fits = {each: ~np.isnat(dates) for each, dates in readings.items()}
    most = max(rows_per_text[fit].sum() for fit in fits.values())
    # A few damaged rows must not settle the order, so near misses stay in the running.
    orders = [each for each, fit in fits.items() if rows_per_text[fit].sum() >= 0.99 * most]
    if order:
        _require_fit(order, orders[0], texts, fits, rows_per_text, chosen=True)
        return readings[order], []
    if not {DateOrder.YEAR_FIRST} >= set(orders):
        for other in (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST):
            _require_fit(orders[0], other, texts, fits, rows_per_text, chosen=False)
    if all(np.array_equal(readings[each], readings[orders[0]], equal_nan=True) for each in orders):
        return readings[orders[0]], []
    best, warnings = _by_continuity({o: readings[o] for o in orders}, texts, codes, seconds)
    return readings[best], warnings


def _named_month(text: str) -> int | None:
    for word in re.findall(r"[^\W\d]{3,}", text):
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(word):
                return month
    return None


def _require_fit(
    order: DateOrder,
    other: DateOrder,
    texts: list[str],
    fits: dict[DateOrder, np.ndarray],
    rows_per_text: IntArray,
    *,
    chosen: bool,
) -> None:
    misfits = fits[other] & ~fits[order]
    if rows_per_text[misfits].sum() <= 0.01 * rows_per_text.sum():
        return
    example = texts[misfits.argmax()]
    if chosen:
        raise UnreadableFileError(
            f"The date '{example}' cannot be read {order.label}. Choose {other.label} instead."
        )
    raise UnreadableFileError(
        f"The file mixes date orders: most dates are {order.label}, but '{example}' is "
        f"{other.label}. Export it again, and do not open it in a spreadsheet on the way."
    )


def _by_continuity(
    readings: dict[DateOrder, TimeArray], texts: list[str], codes: IntArray, seconds: FloatArray
) -> tuple[DateOrder, list[str]]:
    """A sensor runs through midnight. In the wrong order, the next day is a month away."""
    after_midnight = np.nan_to_num(seconds).astype("timedelta64[s]")
    crossings = {}
    for order, dates in readings.items():
        times = np.sort((dates[codes] + after_midnight)[~np.isnat(dates[codes])])
        new_day = np.diff(times.astype("datetime64[D]")) == _DAY
        crossings[order] = int((new_day & (np.diff(times) <= _UNBROKEN_GAP)).sum())
    best, runner_up = sorted(crossings, key=crossings.__getitem__, reverse=True)[:2]
    differing = next(
        row
        for row in range(len(texts))
        if len({str(dates[row]) for dates in readings.values()}) > 1
    )
    if crossings[best] > 2 * crossings[runner_up]:
        return best, [
            f"Dates such as '{texts[differing]}' were read {best.label}, the only order in which "
            "the readings run on from one day to the next."
        ]
    meanings = " or ".join(
        f"{dates[differing].item():%d %B %Y} ({order.label})"
        for order, dates in readings.items()
        if not np.isnat(dates[differing])
    )
    raise AmbiguousFileError(
        f"The order of the dates is unclear: '{texts[differing]}' could be {meanings}.",
        "date_order",
        tuple(readings),
    )
