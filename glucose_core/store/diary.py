"""Storing diary entries that are typed in."""

from datetime import timedelta

import sqlalchemy as sa

from glucose_core.record.events import EventKind, Events
from glucose_core.store import import_rows, imports, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import load

_FILE_NAME = "Typed in"


def amend(clinic: Clinic, name: str, before: Events, after: Events) -> None:
    """Apply only what changed between the two, so that someone else's edits meanwhile stay.
    Entries are matched as a grid shows them: to the minute, and to the shown precision."""
    with clinic.database.writing() as db:
        patient = imports.ensure_patient(db, name)
        edits = f"{len(after.without(before))} added, {len(before.without(after))} removed"
        clinic.log_change(db, patient, "edited the diary", edits)
        own = sa.select(tables.imports.c.id).filter_by(patient_id=patient.id)
        events = tables.events.c
        for time, kind, amount in zip(
            *(each.tolist() for each in before.without(after).columns), strict=True
        ):
            grace = 1 if EventKind(kind).is_finger_stick else 0.001
            same = (
                events.time.between(time, time + timedelta(seconds=59)),
                events.amount.between(amount - grace, amount + grace),
            )
            db.execute(
                tables.events.delete().where(events.import_id.in_(own), events.kind == kind, *same)
            )
        if len(
            added := after.without(before).without(
                load(db, name, after.times.astype("datetime64[D]").tolist()).events
            )
        ):
            facts = {"file_name": _FILE_NAME, "readings_added": 0, "events_added": len(added)}
            import_rows.write_events(
                db, clinic.add_row(db, tables.imports, patient_id=patient.id, **facts), added
            )
