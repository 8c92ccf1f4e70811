"""The model that each sending patient is watched with, kept so that a restart fits none again."""

from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from glucose_core.store import tables
from glucose_core.store.database import Connection
from glucose_core.store.live.columns import columns_for

_kept = tables.kept_models


@dataclass(frozen=True)
class KeptModel:
    fitted_for: date
    decisions: int
    """How many changes people had made to the record by then."""
    version: int
    model: bytes | None
    """The packed model, or None where the patient had too few days."""
    threshold: float | None


_OF_A_PATIENT = sa.select(*columns_for(KeptModel, _kept)).where(
    _kept.c.patient_id == sa.bindparam("key")
)


def load(db: Connection, key: int) -> KeptModel | None:
    row = db.execute(_OF_A_PATIENT, {"key": key}).first()
    return KeptModel(*row) if row else None


def save(db: Connection, key: int, kept: KeptModel) -> None:
    """Store a patient's model, unless they have been deleted meanwhile."""
    db.execute(_kept.delete().filter_by(patient_id=key))
    if db.scalar(sa.select(tables.patients.c.id).filter_by(id=key)):
        db.execute(_kept.insert().values(patient_id=key, **vars(kept)))
