"""What becomes of marks, signed reviews and set-asides when the readings under them change hands.

A mark keeps the ids of the imports that were on its screen, and a set-aside keeps its readings.
"""

from dataclasses import replace
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core.record import matching
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.review.combining import combine
from glucose_core.review.marks import Lapse
from glucose_core.store import set_asides, tables
from glucose_core.store.clinic import day_date
from glucose_core.store.patient import mark_of, readings_by_import, seen_json

_PERIOD = TypeAdapter(Period)


def before_removing(db: sa.Connection, key: int, import_id: int, to_key: int | None = None) -> None:
    """Lapse what rests on an import that is about to be undone, or moved to `to_key`.

    Only what rested on readings that no other import holds lapses. What is set aside moves with
    them.
    """
    parts = readings_by_import(db, key)
    aside = set_asides.load(db, key, parts)
    shown = combine(list(parts.values()), aside)
    if (leaving := parts.pop(import_id, None)) is None:
        return
    if to_key is not None:
        _move_restored_signatures(db, key, import_id, to_key)
    heir_ids = {other for other, part in parts.items() if matching.is_among(part, leaving).any()}
    remaining = Readings.join([leaving[:0], *parts.values()])
    removed = matching.missing_from(remaining, shown)
    for table in (tables.reviews, tables.signed_reviews):
        for row in db.execute(table.select().filter_by(patient_id=key)).all():
            if import_id in (row.sources or ()):
                sources = sorted((set(row.sources) | heir_ids) - {import_id})
                changes = _lapsed_mark if table is tables.reviews else _lapsed_signature
                update = table.update().filter_by(id=row.id)
                db.execute(update.values(sources=sources, **changes(row, removed)))
    for each in aside:
        moving = each.readings[matching.is_among(each.readings, leaving)]
        if to_key is not None and len(moving):
            set_asides.copy(db, replace(each, readings=moving), to_key)
        if len(staying := each.readings[matching.is_among(each.readings, remaining)]):
            set_asides.keep_only(db, each, staying)
        else:
            db.execute(tables.set_asides.delete().filter_by(id=each.id))


def after_joining(db: sa.Connection, key: int, import_ids: set[int]) -> None:
    """Lapse the marks made on these imports, now that they have joined a patient's others.

    A review of one record is no review of the two together. Only the events that it saw stay seen.
    """
    own, others = [Readings.of([], [])], [Readings.of([], [])]
    for import_id, part in readings_by_import(db, key).items():
        (own if import_id in import_ids else others).append(part)
    unseen = matching.missing_from(Readings.join(own), Readings.join(others))
    whole_reviews = tables.reviews.select().filter_by(patient_id=key, day=None)
    for row in db.execute(whole_reviews).all():
        seen = mark_of(row).seen
        if not (len(unseen) and row.sources and import_ids.issuperset(row.sources)):
            continue
        if seen.period is None or unseen.times[-1].item() >= seen.period.start:
            lapsed = {"seen": seen_json(seen.only_events()), "lapsed": row.lapsed or Lapse.MERGED}
            db.execute(tables.reviews.update().filter_by(id=row.id).values(lapsed))


def after_returning(db: sa.Connection, key: int, import_id: int, signed_ids: set[int]) -> None:
    """Rest these signed reviews on their import again, now that it has been brought back.

    So do their amendments, even those made while it was away.
    """
    signed, standing = tables.signed_reviews, dict[int, dict[str, Any]]()
    for row in db.execute(signed.select().filter_by(patient_id=key).order_by("id")).all():
        if row.id in signed_ids:
            standing[row.id] = {"sources": sorted({*row.sources, import_id}), "lapsed": row.lapsed}
        elif row.amends_id in standing:
            standing[row.id] = standing[row.amends_id]
    for row_id, values in standing.items():
        db.execute(signed.update().filter_by(id=row_id).values(values))


def _lapsed_mark(row: sa.Row[Any], removed: Readings) -> dict[str, object]:
    seen = mark_of(row).seen
    days = seen.period if row.day is None else Period(day_date(row.day), 1)
    is_lapsed = days is not None and len(days.select(removed)) > 0
    return {
        "seen": seen_json(seen.without(removed)),
        "lapsed": Lapse.REMOVED if is_lapsed else row.lapsed,
    }


def _lapsed_signature(row: sa.Row[Any], removed: Readings) -> dict[str, object]:
    return {"lapsed": Lapse.REMOVED if len(period_signed(row).select(removed)) else row.lapsed}


def period_signed(row: sa.Row[Any]) -> Period:
    return _PERIOD.validate_python(row.report["period"])


def _move_restored_signatures(db: sa.Connection, key: int, import_id: int, to_key: int) -> None:
    """Move, with an import, the reviews that came with it and were signed for another record."""
    signed = tables.signed_reviews
    for row in db.execute(signed.select().filter_by(patient_id=key, revision=-1)).all():
        if row.sources == [import_id]:
            db.execute(signed.update().filter_by(id=row.id).values(patient_id=to_key))
