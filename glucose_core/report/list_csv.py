"""The patient list as a table for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping
from datetime import date

from glucose_core.record.identity import Identity
from glucose_core.record.plain_csv import inert
from glucose_core.record.units import Unit
from glucose_core.review.digest import Digest

_WORDS = ("patient", "name", "group", "needs_review", "headline", "reasons")
_FIGURES = (
    "low_60_days_percent",
    "in_range_percent",
    "in_range_change_points",
    "over_250_percent",
    "gmi_percent",
    "wear_percent",
)
_DATES = ("period_start", "period_end", "last_data", "last_review", "look_again")


def list_csv(
    rows: Iterable[Digest], people: Mapping[str, Identity], today: date, unit: Unit
) -> str:
    """Write the list as CSV, with a byte-order mark, without which Excel garbles names."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*_WORDS, *_FIGURES, *_DATES])
    for row in rows:
        standing = row.standing
        words = (
            row.id,
            people.get(row.id, Identity()).full_name,
            standing.group(today),
            "yes" if standing.needs_review(today) else "no",
            row.headline(unit),
            "; ".join(row.reasons(today, unit)),
        )
        figures = [
            None if each is None else round(each, 1)
            for each in row.figures or [None] * len(_FIGURES)
        ]
        dates = (
            row.period.first,
            row.period.last,
            row.last_day,
            standing.reviewed_on,
            row.look_again,
        )
        writer.writerow([*map(inert, words), *figures, *dates])
    return "\ufeff" + text.getvalue()
