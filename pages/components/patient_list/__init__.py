"""The rows of the patient list."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from glucose_core.charts.sketch import range_bar
from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Identity
from glucose_core.record.units import Unit
from glucose_core.review import reason_words
from glucose_core.review.digest import Digest
from glucose_core.wording import short_date
from pages.components import mounting


def show(
    rows: Sequence[Digest],
    people: Mapping[str, Identity],
    today: date,
    unit: Unit,
    on_pick: Callable[[str], None],
) -> None:
    shown = [_row(row, people.get(row.id, Identity()), today, unit) for row in rows]
    mounting.mount("patient_list", {"rows": shown}, on_pick)


def _row(row: Digest, person: Identity, today: date, unit: Unit) -> dict[str, object]:
    about = f"To {short_date(row.period.last)}"
    if row.preset is not Preset.STANDARD:
        about += f" · {row.preset.targets.label}"
    reasons = row.all_reasons(today)
    return {
        "id": row.id,
        "name": person.full_name or row.id,
        "who": " · ".join([*([row.id] if person.full_name else []), *person.details, *person.tags]),
        "about": about,
        "waiting": [reason_words.words(each, unit) for each in reasons if not each.reviewed],
        "reviewed": [reason_words.words(each, unit) for each in reasons if each.reviewed],
        "modelNote": row.model_note,
        "bands": range_bar(row.minutes, row.preset.targets) if row.minutes.worn else [],
        "days": [vars(day) if day else None for day in row.strip],
        "reviewedOn": short_date(row.reviewed_at) if row.reviewed_at else "Never",
    }
