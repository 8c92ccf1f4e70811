"""Signing a report. It is stored as it stood, and an amendment is a new version beside it."""

from dataclasses import dataclass, replace
from datetime import date

import sqlalchemy as sa
from pydantic import TypeAdapter, ValidationError

from glucose_core.errors import DamagedRecordError, InvalidSettingError
from glucose_core.record.units import Unit
from glucose_core.report.contents import Interpretation, Report, Signature
from glucose_core.review.review import Review
from glucose_core.store import judgements, tables
from glucose_core.store.clinic import Clinic, patient_row, storable

MAX_TEXT_LENGTH = 4000
_REPORT = TypeAdapter(Report)
_signed = tables.signed_reviews


@dataclass(frozen=True)
class SignedReview:
    id: int
    report: Report
    revision: int
    """The patient's, if nothing else had changed between showing the review and signing it."""
    superseded: bool


def sign(clinic: Clinic, review: Review, report: Report, interpretation: str, plan: str) -> int:
    """`report` is of `review`, as the clinician saw it. The patient is marked as reviewed too."""
    signed = _with_words(clinic, report, interpretation, plan)
    with clinic.changing(review.patient.id, "signed a review") as (db, key):
        judgements.add_review_mark(clinic, db, review)
        revision = review.patient.revision + 1
        return clinic.add_row(
            db, _signed, patient_id=key, revision=revision, report=_packed(signed)
        )


def amend(clinic: Clinic, name: str, signed_id: int, interpretation: str, plan: str) -> int:
    """The findings and figures stay as they were first signed."""
    with clinic.changing(name, "amended a signed review") as (db, key):
        earlier = next((each for each in _versions(db, key) if each.id == signed_id), None)
        if earlier is None or earlier.superseded:
            raise InvalidSettingError(
                "This review has been amended meanwhile. Read the latest version, and amend that."
            )
        report = _packed(_with_words(clinic, earlier.report, interpretation, plan))
        facts = {"amends_id": signed_id, "revision": earlier.revision + 1, "report": report}
        return clinic.add_row(db, _signed, patient_id=key, **facts)


def listing(clinic: Clinic, name: str) -> list[SignedReview]:
    """Every version, latest first."""
    with clinic.database.reading() as db:
        return _versions(db, patient_row(db, name).id)


def current_report(clinic: Clinic, review: Review, unit: Unit | None, today: date) -> Report:
    """The report of this review: as it was signed, if nothing has changed since, else a draft."""
    with clinic.database.reading() as db:
        unchanged = _versions(db, review.patient.key, revision=review.patient.revision)
    for report in (each.report for each in unchanged):
        same_view = (report.period, report.model) == (review.period, review.scoring.model)
        if same_view and unit in (None, report.unit):
            return report
    return Report.of(review, unit or Unit.MG_DL, today)


def _versions(db: sa.Connection, key: int, **where: int) -> list[SignedReview]:
    query = _signed.select().filter_by(patient_id=key, **where).order_by(_signed.c.id.desc())
    rows = db.execute(query).all()
    amended = {row.amends_id for row in rows}
    try:
        reports = [_REPORT.validate_python(row.report) for row in rows]
    except ValidationError:
        raise DamagedRecordError(
            "A signed review of this patient is damaged. Restore a backup to read it."
        ) from None
    return [
        SignedReview(row.id, report, row.revision, row.id in amended)
        for row, report in zip(rows, reports, strict=True)
    ]


def _with_words(clinic: Clinic, report: Report, interpretation: str, plan: str) -> Report:
    if max(len(interpretation), len(plan)) > MAX_TEXT_LENGTH:
        raise InvalidSettingError(
            f"The interpretation and the plan may each be {MAX_TEXT_LENGTH:,} characters long. "
            "Shorten them."
        )
    lines = tuple(filter(None, map(storable, interpretation.splitlines())))
    if not lines and not storable(plan):
        raise InvalidSettingError("There is nothing to sign. Write an interpretation or a plan.")
    signatures = (*report.interpretation.signatures, Signature(clinic.user, clinic.now()))
    return replace(report, interpretation=Interpretation(lines, storable(plan), signatures))


def _packed(report: Report) -> dict[str, object]:
    return _REPORT.dump_python(report, mode="json")
