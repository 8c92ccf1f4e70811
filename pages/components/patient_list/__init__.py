"""The rows of the patient list."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from glucose_core.charts.sketch import range_bar
from glucose_core.metrics.bands import VERY_HIGH_MG_DL
from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Identity
from glucose_core.record.units import Unit
from glucose_core.review import reason_words
from glucose_core.review.digest import Digest
from glucose_core.review.figures import LOWS_DAYS
from glucose_core.review.standing import Order
from glucose_core.wording import day_and_month, percent, short_date
from pages.components import mounting


def show(
    rows: Sequence[Digest],
    people: Mapping[str, Identity],
    today: date,
    unit: Unit,
    order: Order,
    *,
    on_open: Callable[[str], None],
    on_sort: Callable[[Order], None],
) -> None:
    def picked(choice: dict[str, str]) -> None:
        if "order" in choice:
            on_sort(Order(choice["order"]))
        else:
            on_open(choice["id"])

    columns = [
        ("Patient", None),
        ("Why", Order.ATTENTION),
        (f"Low, {LOWS_DAYS} days", Order.LOWS),
        ("In range", Order.IN_RANGE),
        (f"Over {unit.number(VERY_HIGH_MG_DL)}", Order.HIGHS),
        ("GMI", Order.GMI),
        ("Wear", Order.WEAR),
        ("Latest days", None),
        ("Last data", Order.LAST_DATA),
        ("Reviewed", Order.LAST_REVIEW),
    ]
    shown = [_row(row, people.get(row.id, Identity()), today, unit) for row in rows]
    mounting.mount("patient_list", {"columns": columns, "order": order, "rows": shown}, picked)


def _row(row: Digest, person: Identity, today: date, unit: Unit) -> dict[str, object]:
    goals, reason = row.gist.targets, row.main_reason(today)
    who = [*([row.id] if person.full_name else []), *person.details, *person.tags]
    if goals != Preset.STANDARD.targets:
        who.append(goals.label)
    return {
        "id": row.id,
        "name": person.full_name or row.id,
        "who": " · ".join(who),
        "group": row.standing.group(today).label,
        "reason": reason_words.brief(reason, unit) if reason else "",
        "reviewed": bool(reason and reason.reviewed),
        "more": "\n".join(
            filter(None, [row.headline(unit), *row.reasons(today, unit), row.model_note])
        ),
        "figures": _figures(row),
        "bands": range_bar(row.minutes, goals) if row.figures else [],
        "days": [vars(day) if day else None for day in row.strip],
        "lastData": _day(row.last_day, today),
        "reviewedOn": _day(row.standing.reviewed_on, today),
    }


def _figures(row: Digest) -> dict[str, str]:
    if (figures := row.figures) is None:
        return dict.fromkeys(("lows", "inRange", "change", "highs", "gmi", "wear"), "")
    change = round(figures.in_range_change or 0)
    return {
        "lows": percent(figures.lows),
        "inRange": f"{figures.in_range:.0f}%",
        "change": f"{change:+}".replace("-", "\N{MINUS SIGN}") if change else "",
        "highs": percent(figures.highs),
        "gmi": percent(figures.gmi),
        "wear": f"{figures.wear:.0f}%",
    }


def _day(day: date | None, today: date) -> str:
    if day is None:
        return "Never"
    return day_and_month(day) if day.year == today.year else short_date(day)
