"""Putting readings with the right person: merging two records, and moving an import."""

from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError, OtherPatientError
from glucose_core.metrics.targets import Preset
from glucose_core.record import merging
from glucose_core.record.identity import Stated
from glucose_core.store import brought, identities, imports, joining, lapsing, tables, upgrade
from glucose_core.store.clinic import Clinic, find_patient, note_changed, patient_row
from glucose_core.store.live.reassigning import (
    close_for_undone_device,
    follow_device,
    merge_conditions,
)
from glucose_core.store.patient import imports_of, load, readings_by_import

_ALWAYS_MOVED = (
    tables.imports,
    tables.devices,
    tables.alerts,
    tables.reviews,
    tables.signed_reviews,
    tables.treatment_changes,
    tables.set_asides,
    tables.former_ids,
)
_MOVED_UNLESS_SET = (tables.baselines, tables.thresholds)


def merge(clinic: Clinic, name: str, into: str, *, despite_doubt: bool = False) -> None:
    """All of one record joins another, whose targets, baseline and thresholds prevail if set."""
    clinic.require_administrator("merge records")
    for each in (name, into):
        upgrade.finish(clinic, each)
    with clinic.database.reading() as db:
        gone, kept = load(db, name, with_events=False), load(db, into, with_events=False)
    if gone.key == kept.key:
        raise InvalidSettingError("A record cannot be merged into itself. Choose another patient.")
    doubt = joining.doubt(kept.id, kept.readings, gone.readings)
    differing = Stated.of(gone.identity).contradictions(kept.identity)
    if (doubt or differing) and not despite_doubt:
        what = " and ".join([*differing, *(["readings at the same times"] if doubt else [])])
        raise OtherPatientError(f"These may be two people: their {what} differ. Nothing changed.")
    with clinic.database.writing() as db:
        _join(clinic, db, patient_row(db, name), patient_row(db, into))


def move_import(
    clinic: Clinic, name: str, import_id: int, to: str, *, despite_doubt: bool = False
) -> None:
    """`to` may be a new id. A device and what is set aside go with the readings. Marks lapse."""
    for each in filter(clinic.stamp, (name, to)):
        upgrade.finish(clinic, each)
    with clinic.database.reading() as db:
        if (target := find_patient(db, to)) and not despite_doubt:
            parts = readings_by_import(db, patient_row(db, name).id)
            moved = merging.merge([parts[import_id]] if import_id in parts else [])
            known = load(db, to, with_events=False).readings
            if target.name != name and (doubt := joining.doubt(to, known, moved)):
                raise OtherPatientError(f"{doubt} Nothing was moved.")
    with clinic.changing(name, "moved an import to another patient") as (db, key):
        row = db.execute(tables.imports.select().filter_by(id=import_id, patient_id=key)).first()
        if row is None:
            raise InvalidSettingError(f"{name} has no import {import_id}. Check the number.")
        if (target := imports.ensure_patient(db, to)).id == key:
            raise InvalidSettingError("The import is already this patient's. Choose another.")
        clinic.log_change(db, target, "moved an import here from another patient")
        lapsing.before_removing(db, key, import_id, target.id)
        brought.take_back(db, key, import_id, target.id)
        follow_device(db, row.device_id, key, target.id)
        for table, own_id in ((tables.imports, row.id), (tables.devices, row.device_id)):
            db.execute(table.update().filter_by(id=own_id).values(patient_id=target.id))
        for owner in (key, target.id):
            note_changed(db, owner, imports.days_of_import(db, import_id))


def undo(clinic: Clinic, name: str, import_id: int) -> None:
    """Take an import out. Marks that were made on its readings lapse.

    A connected site is disconnected, since its days would otherwise be fetched again.
    """
    upgrade.finish(clinic, name)
    with clinic.changing(name, "undid an import") as (db, key):
        lapsing.before_removing(db, key, import_id)
        note_changed(db, key, imports.days_of_import(db, import_id))
        brought.take_back(db, key, import_id)
        device_id = db.scalar(sa.select(tables.imports.c.device_id).filter_by(id=import_id))
        close_for_undone_device(clinic, db, device_id, key)
        if db.execute(tables.sources.delete().filter_by(device_id=device_id)).rowcount:
            db.execute(
                tables.devices.update().filter_by(id=device_id).values(revoked=True, sending=False)
            )
        if not db.execute(tables.imports.delete().filter_by(id=import_id, patient_id=key)).rowcount:
            raise InvalidSettingError(
                f"{name} has no import {import_id}. It may already be undone."
            )


def _join(clinic: Clinic, db: sa.Connection, gone: sa.Row[Any], kept: sa.Row[Any]) -> None:
    def has_rows(table: sa.Table) -> bool:
        return db.execute(table.select().filter_by(patient_id=kept.id)).first() is not None

    with_targets = kept if _has_chosen_targets(db, kept) else gone
    brought.before_merge(db, gone.id, kept.id)
    merge_conditions(db, gone.id, kept.id)
    # No signed report is of the merged record as it now stands.
    db.execute(tables.signed_reviews.update().filter_by(patient_id=gone.id).values(revision=-1))
    each_records_imports = [set(db.scalars(imports_of(each.id))) for each in (gone, kept)]
    unset = [table for table in _MOVED_UNLESS_SET if not has_rows(table)]
    for table in (*_ALWAYS_MOVED, *unset):
        db.execute(table.update().filter_by(patient_id=gone.id).values(patient_id=kept.id))
    db.execute(tables.patients.delete().filter_by(id=gone.id))
    for import_ids in each_records_imports:
        lapsing.after_joining(db, kept.id, import_ids)
    identities.redirect(db, gone.name, kept.id, kept.name)
    identities.write(
        db, kept.id, identities.of_row(kept).filled_from(identities.of_row(gone)), clinic.today()
    )
    db.execute(
        tables.patients.update()
        .filter_by(id=kept.id)
        .values(
            uuid=kept.uuid or gone.uuid,
            diabetes=kept.diabetes or gone.diabetes,
            body_mass_kg=kept.body_mass_kg or gone.body_mass_kg,
            preset=with_targets.preset,
            own_targets=with_targets.own_targets,
        )
    )
    for import_id in db.scalars(sa.select(tables.imports.c.id).filter_by(patient_id=kept.id)).all():
        note_changed(db, kept.id, imports.days_of_import(db, import_id))
    clinic.log_change(db, kept, "merged another record into this one")


def _has_chosen_targets(db: sa.Connection, patient: sa.Row[Any]) -> bool:
    """The standard ones are also the default, so only the log tells whether they were chosen."""
    choices = tables.access_log.select().filter_by(patient=patient.name, action="changed targets")
    is_default = patient.preset == Preset.STANDARD and patient.own_targets is None
    return not is_default or db.execute(choices).first() is not None
