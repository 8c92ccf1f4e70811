"""Loading a patient from the database."""

from itertools import groupby
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core import merging
from glucose_core.alert_kinds import AlertKind
from glucose_core.events import Events
from glucose_core.levels.person import Group
from glucose_core.metrics.targets import Preset
from glucose_core.readings import Readings
from glucose_core.review.baseline import BaselineChoice
from glucose_core.review.marks import Mark, Seen, Verdict
from glucose_core.review.patient import Patient, SetAside
from glucose_core.review.treatment import TreatmentChange
from glucose_core.store import packing, tables
from glucose_core.store.clinic import day_date, patient_row

_SEEN = TypeAdapter(Seen)


def seen_json(seen: Seen) -> dict[str, Any]:
    return _SEEN.dump_python(seen, mode="json")


def load(db: sa.Connection, name: str, since_day: int | None = None) -> Patient:
    """With `since_day`, only the readings from then on, and no events."""
    row = patient_row(db, name)

    def own(table: sa.Table, **where: object) -> list[sa.Row[Any]]:
        query = table.select().filter_by(patient_id=row.id, **where)
        return list(db.execute(query.order_by(table.c.id)))

    parts = readings_by_import(db, row.id, since_day)
    return Patient(
        name=row.name,
        all_readings=merging.merge(list(parts.values())),
        events=_events(db, row.id) if since_day is None else Events.of(),
        preset=Preset(row.preset),
        marks=tuple(map(_mark, own(tables.reviews))),
        set_asides=tuple(
            SetAside(span.id, span.start, span.stop, span.author, span.at)
            for span in own(tables.set_asides, restored=False)
        ),
        treatment_changes=tuple(
            TreatmentChange(each.id, day_date(each.day), each.note, each.author, each.at)
            for each in own(tables.treatment_changes, withdrawn=False)
        ),
        baseline_choice=_baseline_choice(own(tables.baselines)),
        open_alerts=tuple(
            AlertKind(alert.kind) for alert in own(tables.alerts, acknowledged_at=None)
        ),
        group=Group(row.diabetes) if row.diabetes else None,
        body_mass_kg=row.body_mass_kg,
        key=row.id,
        revision=row.revision,
    )


def readings_by_import(
    db: sa.Connection, key: int, since_day: int | None = None
) -> dict[int, Readings]:
    """All that each of a patient's imports held, oldest import first."""
    stored = tables.reading_days.c
    query = tables.reading_days.select().join(tables.imports).filter_by(patient_id=key)
    if since_day is not None:
        query = query.where(stored.day >= since_day)
    days = db.execute(query.order_by(stored.import_id, stored.day))
    return {
        import_id: packing.unpack([(day.day, day.packed) for day in own_days])
        for import_id, own_days in groupby(days, lambda day: day.import_id)
    }


def _events(db: sa.Connection, key: int) -> Events:
    stored = tables.events.c
    query = sa.select(stored.time, stored.kind, stored.amount).join(tables.imports)
    rows = db.execute(query.where(tables.imports.c.patient_id == key)).all()
    return Events.of(*zip(*rows, strict=True))


def _mark(row: sa.Row[Any]) -> Mark:
    return Mark(
        None if row.day is None else day_date(row.day),
        Verdict(row.verdict) if row.verdict else None,
        row.note,
        row.author,
        row.at,
        # An older release's mark has none until `upgrade` has worked it out.
        _SEEN.validate_python(row.seen) if row.seen else Seen(readings=0),
    )


def _baseline_choice(rows: list[sa.Row[Any]]) -> BaselineChoice:
    if not rows:
        return BaselineChoice()
    days, first_day = rows[-1].days, rows[-1].first_day
    return BaselineChoice(
        None if days is None else tuple(map(day_date, days)),
        None if first_day is None else day_date(first_day),
    )
