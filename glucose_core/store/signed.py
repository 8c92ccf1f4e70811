"""Storing signed reviews. Each is kept for ever, and an amendment is a new version beside it."""

from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import uuid4

from glucose_core.errors import ChangedMeanwhileError
from glucose_core.review.marks import DATE_DROPPED
from glucose_core.review.review import Review
from glucose_core.store import judgements, tables
from glucose_core.store.clinic import Clinic, patient_row

_signed = tables.signed_reviews


@dataclass(frozen=True)
class Version:
    id: int
    first_id: int
    """The id of the version that was first signed, before any amendment."""
    report: dict[str, Any]
    report_revision: int
    """The patient's `report_revision` on the screen that was signed."""
    superseded: bool
    readings_removed: bool
    """Whether some of its readings have since been undone, or moved to someone else."""


def add(
    clinic: Clinic,
    review: Review,
    report: dict[str, Any],
    latest_read_id: int,
    look_again: date | None,
) -> int:
    """Store a signed review, and mark the patient as reviewed.

    It is refused if there is a newer version than `latest_read_id`, which the signer has not read.
    The report keeps the patient's lasting uuid, which is made now if they have none.
    """
    shown, days = review.patient, judgements.period_in_log(review.period)
    with judgements.deciding(clinic, shown, "signed a review", days, alters_reports=False) as db:
        newer = (
            _signed.select().filter_by(patient_id=shown.key).where(_signed.c.id > latest_read_id)
        )
        if db.execute(newer).first():
            raise ChangedMeanwhileError(
                "Another review of this patient has just been signed, so yours is not signed yet. "
                "Read that one, and then sign again."
            )
        note = DATE_DROPPED if shown.look_again and not look_again else ""
        judgements.add_review_mark(clinic, db, review, look_again, note)
        patient_uuid = patient_row(db, shown.id).uuid or str(uuid4())
        db.execute(tables.patients.update().filter_by(id=shown.key).values(uuid=patient_uuid))
        report = report | {"patient_uuid": patient_uuid}
        made_on = {"revision": shown.report_revision, "sources": list(shown.import_ids)}
        return clinic.add_row(db, _signed, patient_id=shown.key, report=report, **made_on)


def amend(clinic: Clinic, name: str, signed_id: int, report: dict[str, Any]) -> int:
    which = f"version {signed_id}"
    with clinic.changing(name, "amended a signed review", which, alters_reports=False) as (db, key):
        own = _signed.select().filter_by(patient_id=key)
        earlier = db.execute(own.filter_by(id=signed_id)).first()
        if earlier is None or db.execute(own.filter_by(amends_id=signed_id)).first():
            raise ChangedMeanwhileError(
                "This review has been amended meanwhile. Read the latest version, and amend that."
            )
        kept = {column: getattr(earlier, column) for column in ("revision", "sources", "lapsed")}
        return clinic.add_row(
            db, _signed, patient_id=key, amends_id=signed_id, report=report, **kept
        )


def versions(clinic: Clinic, name: str) -> list[Version]:
    with clinic.database.reading() as db:
        own = _signed.select().filter_by(patient_id=patient_row(db, name).id)
        rows = db.execute(own.order_by(_signed.c.id)).all()
    amended = {row.amends_id for row in rows}
    first_ids: dict[int, int] = {}
    for row in rows:
        first_ids[row.id] = first_ids.get(row.amends_id, row.id)
    return [
        Version(
            row.id, first_ids[row.id], row.report, row.revision, row.id in amended, bool(row.lapsed)
        )
        for row in rows
    ]
