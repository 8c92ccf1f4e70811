"""Storing who each patient is, and renaming them."""

from datetime import date
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError
from glucose_core.levels.person import Group
from glucose_core.record.identity import Identity
from glucose_core.review.patient import SIMULATED_PREFIX
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, find_patient, patient_row, storable, valid_id

MAX_LENGTH, MAX_TAGS = 200, 20
EARLIEST_BIRTH = date(1900, 1, 1)
_patients, _former = tables.patients, tables.former_ids


def of_row(row: sa.Row[Any]) -> Identity:
    tags = tuple(row.tags or ())
    return Identity(row.full_name or "", row.birth_date, row.record_number or "", tags)


def directory(clinic: Clinic) -> dict[str, Identity]:
    """Each patient's identity, by id, for those of whom anything is known."""
    parts = _patients.c["full_name", "birth_date", "record_number", "tags"]
    known = sa.or_(*(part.is_not(None) for part in parts))
    with clinic.database.reading() as db:
        rows = db.execute(sa.select(_patients.c.name, *parts).where(known))
        return {row.name: of_row(row) for row in rows}


def ids_by_type(clinic: Clinic) -> dict[str, Group]:
    query = sa.select(_patients.c.name, _patients.c.diabetes)
    with clinic.database.reading() as db:
        rows = db.execute(query.where(_patients.c.diabetes.is_not(None)))
        return {name: Group(diabetes) for name, diabetes in rows}


def checked(identity: Identity, today: date) -> Identity:
    """The identity as it can be stored, or a refusal."""
    full_name, number = storable(identity.full_name), storable(identity.record_number)
    tags = list(dict.fromkeys(filter(None, map(storable, identity.tags))))
    if max(map(len, [full_name, number, *tags])) > MAX_LENGTH or len(tags) > MAX_TAGS:
        raise InvalidSettingError(
            f"A name, record number or tag may be {MAX_LENGTH} characters long, and there may be "
            f"{MAX_TAGS} tags. Shorten them."
        )
    if identity.birth_date and not EARLIEST_BIRTH <= identity.birth_date <= today:
        raise InvalidSettingError("A date of birth must lie between 1900 and today. Correct it.")
    return Identity(full_name, identity.birth_date, number, tuple(tags))


def write(db: sa.Connection, key: int, identity: Identity, today: date) -> None:
    identity = checked(identity, today)
    update = _patients.update().filter_by(id=key)
    db.execute(
        update.values(
            full_name=identity.full_name or None,
            birth_date=identity.birth_date,
            record_number=identity.record_number or None,
            tags=list(identity.tags) or None,
        )
    )


def former_ids(db: sa.Connection, key: int) -> list[str]:
    return sorted(db.scalars(sa.select(_former.c.name).filter_by(patient_id=key)))


def redirect(db: sa.Connection, old_id: str, key: int) -> None:
    """Make an id that is no longer in use lead to this patient."""
    db.execute(_former.insert().values(name=old_id, patient_id=key))


def rename(db: sa.Connection, patient: sa.Row[Any], new_id: str) -> None:
    new_id = valid_id(new_id)
    if (other := find_patient(db, new_id)) and other.id != patient.id:
        raise InvalidSettingError(
            f"'{new_id}' is or was another patient's id. Choose another, or merge the two records."
        )
    if patient.name.startswith(SIMULATED_PREFIX) and not new_id.startswith(SIMULATED_PREFIX):
        raise InvalidSettingError(
            f"A simulated patient's id must start with '{SIMULATED_PREFIX}', so that no one takes "
            "them for real."
        )
    db.execute(_former.delete().filter_by(name=new_id))
    db.execute(_patients.update().filter_by(id=patient.id).values(name=new_id))
    redirect(db, patient.name, patient.id)


def lasting_uuid(clinic: Clinic, name: str) -> UUID:
    """The patient's uuid, which is made if they have none.

    Unlike an id, it outlives a rename, and no other clinic's patient has it.
    """
    # A database that cannot save still gives out the one that it has.
    with clinic.database.reading() as db:
        if stored := patient_row(db, name).uuid:
            return UUID(stored)
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        lasting = patient.uuid or str(uuid4())
        db.execute(tables.patients.update().filter_by(id=patient.id).values(uuid=lasting))
    return UUID(lasting)
