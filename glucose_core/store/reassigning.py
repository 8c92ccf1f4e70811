"""Putting readings with the right person: merging records, and moving or undoing an import."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError, OtherPatientError
from glucose_core.metrics.targets import Preset
from glucose_core.record import merging
from glucose_core.record.identity import Stated
from glucose_core.record.readings import Readings
from glucose_core.store import (
    audit,
    brought,
    identities,
    imports,
    joining,
    lapsing,
    tables,
    undone,
    upgrade,
)
from glucose_core.store.clinic import Clinic, find_patient, note_changed, patient_row
from glucose_core.store.live.reassigning import (
    follow_device,
    merge_conditions,
)
from glucose_core.store.patient import imports_of, load, readings_by_import
from glucose_core.wording import count

_ALWAYS_MOVED = (
    tables.imports,
    tables.devices,
    tables.alerts,
    tables.reviews,
    tables.signed_reviews,
    tables.treatment_changes,
    tables.set_asides,
    tables.former_ids,
    tables.restored_log,
    tables.undone_imports,
)
_MOVED_UNLESS_SET = (tables.baselines, tables.thresholds)


def merge(clinic: Clinic, name: str, into: str, *, despite_doubt: bool = False) -> None:
    """Merge one record into another, whose targets, baseline and thresholds prevail if set."""
    clinic.require_administrator("merge records", name)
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
    """Move an import to the patient `to`, who may be new.

    A device and what is set aside go with the readings. Marks lapse.
    """
    for each in filter(clinic.stamp, (name, to)):
        upgrade.finish(clinic, each)
    with clinic.database.reading() as db:
        if (target := find_patient(db, to)) and not despite_doubt:
            parts = readings_by_import(db, patient_row(db, name).id)
            moved = merging.merge([parts[import_id]] if import_id in parts else [])
            known = load(db, to, with_events=False).readings
            if target.name != name and (doubt := joining.doubt(to, known, moved)):
                raise OtherPatientError(f"{doubt} Nothing was moved.")
    with _taking_away(clinic, name, import_id, "move") as (db, patient, row):
        key, what = patient.id, imports.summary(db, import_id)
        if (target := imports.ensure_patient(db, to)).id == key:
            raise InvalidSettingError("The import is already this patient's. Choose another.")
        for own, other, action in (
            (patient, target, "moved an import to another patient"),
            (target, patient, "moved an import here from another patient"),
        ):
            clinic.log_change(db, own, action, what, other_patient=other.name)
        lapsing.before_removing(db, key, import_id, target.id)
        brought.take_back(db, key, import_id, target.id)
        follow_device(db, row.device_id, key, target.id)
        for table, own_id in ((tables.imports, row.id), (tables.devices, row.device_id)):
            db.execute(table.update().filter_by(id=own_id).values(patient_id=target.id))
        for owner in (key, target.id):
            note_changed(db, owner, imports.days_of_import(db, import_id))


def undo(clinic: Clinic, name: str, import_id: int) -> None:
    """Take an import out, and keep it for 30 days. Marks that were made on its readings lapse.

    A connected site is disconnected, since its days would otherwise be fetched again.
    """
    upgrade.finish(clinic, name)
    with _taking_away(clinic, name, import_id, "undo") as (db, patient, row):
        key, device_id = patient.id, row.device_id
        clinic.log_change(db, patient, "undid an import", imports.summary(db, import_id))
        note_changed(db, key, imports.days_of_import(db, import_id))
        undone.take_out(clinic, db, key, import_id)
        if db.execute(tables.sources.delete().filter_by(device_id=device_id)).rowcount:
            db.execute(
                tables.devices.update().filter_by(id=device_id).values(revoked=True, sending=False)
            )


def bring_back(clinic: Clinic, name: str, import_id: int, *, despite_doubt: bool = False) -> None:
    """Reverse an undo. A site that it disconnected stays disconnected, since its token is gone."""
    with clinic.database.reading() as db:
        patient = patient_row(db, name)
        note = undone.find(clinic, db, patient, import_id)
        returning = merging.merge(list(readings_by_import(db, note.holder_key).values()))
        doubt = _doubt(db, import_id, returning, name)
    if note.author != clinic.user:
        clinic.require_administrator("bring back an import that someone else undid", name)
    if doubt and not despite_doubt:
        raise OtherPatientError(f"{doubt} Nothing was brought back.")
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        undone.hand_back(clinic, db, undone.find(clinic, db, patient, import_id))
        clinic.log_change(db, patient, "brought an import back", imports.summary(db, import_id))
        _note_every_day_changed(db, patient.id)


def protected_imports(clinic: Clinic, name: str) -> dict[int, str]:
    """The imports that this user may not undo or move, by id, each with what kind it is."""
    with clinic.database.reading() as db:
        return _protected(clinic, db, patient_row(db, name).id)


def _doubt(db: sa.Connection, import_id: int, readings: Readings, name: str) -> str | None:
    """Why an import may not be this patient's, going by its header and its readings."""
    patient, stated = load(db, name, with_events=False), brought.stated_by(db, import_id)
    by_header = joining.contradiction(patient.id, patient.identity, stated)
    return by_header or joining.doubt(patient.id, patient.readings, readings)


def _protected(clinic: Clinic, db: sa.Connection, key: int) -> dict[int, str]:
    if clinic.is_administrator:
        return {}
    others = db.scalars(imports_of(key).where(tables.imports.c.author != clinic.user))
    kinds = dict.fromkeys(others, "someone else's import")
    of_devices = db.scalars(imports_of(key).where(tables.imports.c.device_id.is_not(None)))
    kinds |= dict.fromkeys(of_devices, "a device's import")
    for sources in db.scalars(sa.select(tables.signed_reviews.c.sources).filter_by(patient_id=key)):
        kinds |= dict.fromkeys(sources or (), "an import under a signed review")
    return kinds


@contextmanager
def _taking_away(
    clinic: Clinic, name: str, import_id: int, verb: str
) -> Iterator[tuple[sa.Connection, sa.Row[Any], sa.Row[Any]]]:
    """A transaction in which an import leaves its patient, with their row and the import's."""
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        own = tables.imports.select().filter_by(id=import_id, patient_id=patient.id)
        if (row := db.execute(own).first()) is None:
            raise InvalidSettingError(
                f"{name} has no import {import_id}. Check the number: it may already be undone."
            )
        # Asked under the lock, since a review may be signed at this very moment.
        if not (kind := _protected(clinic, db, patient.id).get(import_id)):
            yield db, patient, row
            return
    clinic.require_administrator(f"{verb} {kind} (import {import_id})", name)


def _note_every_day_changed(db: sa.Connection, key: int) -> None:
    for import_id in db.scalars(imports_of(key)).all():
        note_changed(db, key, imports.days_of_import(db, import_id))


def _join(clinic: Clinic, db: sa.Connection, gone: sa.Row[Any], kept: sa.Row[Any]) -> None:
    def has_rows(table: sa.Table) -> bool:
        return db.execute(table.select().filter_by(patient_id=kept.id)).first() is not None

    with_targets = kept if _has_chosen_targets(db, kept) else gone
    # A health record knows the other record's uuid under that record's name.
    is_same_person = not Stated.of(identities.of_row(gone)).contradictions(identities.of_row(kept))
    inherited_uuid = gone.uuid if is_same_person and not kept.uuid else None
    brought.before_merge(db, gone.id, kept.id)
    if inherited_uuid:
        brought.credit_to_imports(db, gone.id, brought.Detail("uuid", inherited_uuid))
    undone.before_merge(db, gone.id, kept.id)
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
    identities.redirect(db, gone.name, kept.id)
    identities.write(
        db, kept.id, identities.of_row(kept).filled_from(identities.of_row(gone)), clinic.today()
    )
    db.execute(
        tables.patients.update()
        .filter_by(id=kept.id)
        .values(
            uuid=kept.uuid or inherited_uuid,
            diabetes=kept.diabetes or gone.diabetes,
            body_mass_kg=kept.body_mass_kg or gone.body_mass_kg,
            preset=with_targets.preset,
            own_targets=with_targets.own_targets,
        )
    )
    _note_every_day_changed(db, kept.id)
    joined = f"it had {count(len(each_records_imports[0]), 'import')}"
    clinic.log_change(
        db, kept, "merged another record into this one", joined, other_patient=gone.name
    )


def _has_chosen_targets(db: sa.Connection, patient: sa.Row[Any]) -> bool:
    """Whether anyone has chosen this patient's targets.

    The standard ones are also the default, so for those only the log tells.
    """
    is_default = patient.preset == Preset.STANDARD and patient.own_targets is None
    actions = (entry.action for entry in audit.of_patient(db, patient))
    return not is_default or "changed targets" in actions
