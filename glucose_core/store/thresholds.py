"""Saved thresholds: a patient's own, else the one that the clinic's false-alarm rate gives."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import sqlalchemy as sa

from glucose_core.detection import calibration
from glucose_core.detection.detector import ModelName
from glucose_core.errors import InvalidSettingError
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, patient_row

_history = tables.thresholds.c


@dataclass(frozen=True)
class ThresholdChange:
    value: float | None
    """The value that was saved, or None for the default."""
    before: float | None
    author: str
    at: datetime


@dataclass(frozen=True)
class Saved:
    """The latest value for each patient and model, and for the clinic."""

    values: dict[tuple[int | None, str | None], float | None]

    @classmethod
    def load(cls, db: sa.Connection, only_key: int | None = None) -> Self:
        query = tables.thresholds.select().order_by(_history.id)
        if only_key is not None:
            query = query.where(_history.patient_id.is_(None) | (_history.patient_id == only_key))
        return cls({(row.patient_id, row.model): row.value for row in db.execute(query)})

    @property
    def rate(self) -> float:
        return self.values.get((None, None)) or calibration.DEFAULT_FALSE_ALARM_RATE

    def own(self, key: int, model: ModelName) -> float | None:
        return self.values.get((key, model.value))


def save_for_patient(clinic: Clinic, name: str, model: ModelName, threshold: float | None) -> None:
    if threshold is not None and not math.isfinite(threshold):
        raise InvalidSettingError(f"A threshold must be a number, not {threshold}.")
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        key = patient.id
        before = Saved.load(db, key).own(key, model)
        change = f"{model.value} model, from {_in_words(before)} to {_in_words(threshold)}"
        clinic.log_change(db, patient, "changed threshold", change)
        clinic.add_row(db, tables.thresholds, patient_id=key, model=model.value, value=threshold)


def save_clinic_rate(clinic: Clinic, rate: float | None) -> None:
    clinic.require_administrator("change the clinic's rate")
    if rate is not None:
        calibration.require_rate(rate)
    with clinic.database.writing() as db:
        before, after = (
            Saved.load(db, only_key=0).rate,
            rate or calibration.DEFAULT_FALSE_ALARM_RATE,
        )
        change = f"from {100 * before:.3g}% to {100 * after:.3g}%"
        clinic.log_within(db, "changed the clinic's false-alarm rate", change)
        clinic.add_row(db, tables.thresholds, value=rate)
        # Every flag may change and no score does, so scores that were current stay so.
        for table in (tables.patients, tables.models):
            db.execute(table.update().values(revision=table.c.revision + 1))
        raised = {name: tables.patients.c[name] + 1 for name in ("decisions", "report_revision")}
        db.execute(tables.patients.update().values(raised))


def history(
    clinic: Clinic, name: str | None = None, model: ModelName | None = None
) -> list[ThresholdChange]:
    """A patient's changes for one model or, with neither, the clinic's. Latest first."""
    with clinic.database.reading() as db:
        key = None if name is None else patient_row(db, name).id
        query = tables.thresholds.select().filter_by(patient_id=key, model=model)
        rows = db.execute(query.order_by(_history.id)).all()
    befores = [None, *(row.value for row in rows)]
    return [
        ThresholdChange(row.value, before, row.author, row.at)
        for row, before in zip(rows, befores, strict=False)
    ][::-1]


def clinic_rate(clinic: Clinic) -> float:
    with clinic.database.reading() as db:
        return Saved.load(db, only_key=0).rate


def _in_words(threshold: float | None) -> str:
    return "the default" if threshold is None else f"{threshold:.4g}"
