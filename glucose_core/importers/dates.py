"""Calendar dates in any spelling. The order of day and month is decided once per file."""

import re
from collections import defaultdict
from datetime import date
from functools import cache
from itertools import product

import numpy as np

from glucose_core.arrays import FloatArray, IntArray, TimeArray
from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers.options import DateOrder

_MONTHS = "january february march april may june july august september october november december"
_LANGUAGES = (
    "en de fr es it pt nl sv da nb fi pl cs sk sl hu ro el tr ru uk bg et lv lt ca he ar id"
)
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
    """The date that the text spells, or None.

    `order` only matters where the text does not settle it with a leading year or a month's name.
    """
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
    texts: list[str], codes: IntArray, seconds: FloatArray, order: DateOrder | None, exported: str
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
    possible = {each: readings[each] for each in orders}
    example = next(n for n in range(len(texts)) if len({str(d[n]) for d in possible.values()}) > 1)
    for best, why in (
        (_by_continuity(possible, codes, seconds), "the readings run on from one day to the next"),
        (_by_export_date(possible, exported), "the readings end just before the export's date"),
    ):
        if best:
            return readings[best], [
                f"Dates such as '{texts[example]}' were read {best.label}, the only order in "
                f"which {why}."
            ]
    meanings = " or ".join(
        f"{dates[example].item():%d %B %Y} ({each.label})"
        for each, dates in possible.items()
        if not np.isnat(dates[example])
    )
    raise AmbiguousFileError(
        f"The order of the dates is unclear: '{texts[example]}' could be {meanings}.",
        "date_order",
        tuple(possible),
    )


def _named_month(text: str) -> int | None:
    # From the end, since a weekday such as "mar." comes first.
    words = re.findall(r"[^\W\d]{3,}", text)[::-1]
    english = (
        n for word in words for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(word)
    )
    if len(words) == 1 and (month := next(english, None)):
        return month
    return next((_month_names()[word] for word in words if word in _month_names()), None)


@cache
def _month_names() -> dict[str, int]:
    """The month that each name means, in any language.

    A name that means different months in different languages is left out.
    """
    from babel import Locale

    meanings = defaultdict(set)
    for language in _LANGUAGES.split():
        for context, width in product(("format", "stand-alone"), ("wide", "abbreviated")):
            for month, name in Locale(language).months[context][width].items():
                meanings[name.lower().removeprefix("de ").strip(".")].add(month)
    return {name: months.pop() for name, months in meanings.items() if len(months) == 1} | {
        "sept": 9
    }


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
    readings: dict[DateOrder, TimeArray], codes: IntArray, seconds: FloatArray
) -> DateOrder | None:
    """The order in which readings run on through midnight, if one clearly does.

    In the wrong order, the next day is a month away.
    """
    after_midnight = np.nan_to_num(seconds).astype("timedelta64[s]")
    crossings = {}
    for order, dates in readings.items():
        times = np.sort((dates[codes] + after_midnight)[~np.isnat(dates[codes])])
        new_day = np.diff(times.astype("datetime64[D]")) == _DAY
        crossings[order] = int((new_day & (np.diff(times) <= _UNBROKEN_GAP)).sum())
    best, runner_up = sorted(crossings, key=crossings.__getitem__, reverse=True)[:2]
    return best if crossings[best] > 2 * crossings[runner_up] else None


def _by_export_date(readings: dict[DateOrder, TimeArray], exported: str) -> DateOrder | None:
    days_before = {
        order: (np.datetime64(day) - dates[~np.isnat(dates)].max()) / _DAY
        for order, dates in readings.items()
        if (day := read_date(exported, order))
    }
    # The export's date may be in UTC, and so a day early.
    possible = [order for order, days in days_before.items() if days >= -1]
    fitting = possible if len(possible) == 1 else [o for o in possible if days_before[o] <= 14]
    return fitting[0] if len(fitting) == 1 else None
