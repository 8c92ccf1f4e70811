"""Signing a report. It is stored as it stood, and an amendment is a new version beside it."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from uuid import uuid4

from pydantic import TypeAdapter, ValidationError

from glucose_core.errors import ChangedMeanwhileError, DamagedRecordError, InvalidSettingError
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.report.contents import Interpretation, Report, Signature
from glucose_core.review import set_aside_words
from glucose_core.review.findings import Timing
from glucose_core.review.review import Review
from glucose_core.store import signed
from glucose_core.store.clinic import Clinic, storable
from glucose_core.wording import count, short_date

MAX_TEXT_LENGTH = 4000
READINGS_REMOVED = (
    "This review was signed on readings that have since been undone, or moved to another patient."
)
FURTHEST_LOOK_AGAIN = timedelta(days=731)
_ENOUGH_HOURS = 72
_JUST_SIGNED = timedelta(days=1)
_REPORT = TypeAdapter(Report)


@dataclass(frozen=True)
class SignedReview:
    id: int
    first_id: int
    report: Report
    report_revision: int
    superseded: bool
    readings_removed: bool

    @property
    def signatures(self) -> tuple[Signature, ...]:
        return self.report.interpretation.signatures


def sign(
    clinic: Clinic,
    review: Review,
    report: Report,
    interpretation: str,
    plan: str,
    latest_read_id: int | None = None,
    look_again: date | None = None,
) -> int:
    """Sign `report`, of `review` as the clinician saw it, and mark the patient as reviewed.

    `look_again` replaces the patient's date to look again, so None removes it.

    Raises `ChangedMeanwhileError` if a version was signed after `latest_read_id`, which is by
    default the latest that there was when `review` was made.
    """
    if latest_read_id is None:
        latest_read_id = review.patient.latest_signed_id
    today = clinic.today()
    if look_again and not today < look_again <= today + FURTHEST_LOOK_AGAIN:
        raise InvalidSettingError(
            f"The date to look again, {short_date(look_again)}, must be after today and within "
            "two years. Choose another."
        )
    report = replace(report, look_again=look_again, review_uuid=uuid4())
    packed = _packed(_with_words(clinic, report, interpretation, plan))
    return signed.add(clinic, review, packed, latest_read_id, look_again)


def date_to_offer(review: Review, today: date) -> date | None:
    """The date to look again that a new signature starts with: any that is still to come."""
    pending = review.patient.look_again
    return pending if pending and pending > today else None


def short_data_warning(review: Review) -> str | None:
    """What to tell someone who is about to sign on under 72 hours of readings."""
    hours = round(review.summary.minutes.worn) // 60 if review.summary else 0
    if hours >= _ENOUGH_HOURS:
        return None
    amount = f"only {count(hours, 'hour')}" if hours else "under an hour"
    return (
        f"This period has {amount} of readings. A report usually needs at least "
        f"{_ENOUGH_HOURS} hours."
    )


def amend(clinic: Clinic, name: str, signed_id: int, interpretation: str, plan: str) -> int:
    """Sign other words. The findings, figures and date to look again stay as first signed."""
    earlier = next((each for each in listing(clinic, name) if each.id == signed_id), None)
    if earlier is None:
        raise InvalidSettingError("This patient has no such signed review. Open them again.")
    packed = _packed(_with_words(clinic, earlier.report, interpretation, plan))
    return signed.amend(clinic, name, signed_id, packed)


def listing(clinic: Clinic, name: str) -> list[SignedReview]:
    """List every signed version: the latest review first, and its latest version first."""
    try:
        versions = [
            SignedReview(
                each.id,
                each.first_id,
                _REPORT.validate_python(each.report),
                each.report_revision,
                each.superseded,
                each.readings_removed,
            )
            for each in signed.versions(clinic, name)
        ]
    except ValidationError:
        raise DamagedRecordError(
            "A signed review of this patient is damaged. Restore a backup to read it."
        ) from None
    return sorted(versions, key=_when_signed, reverse=True)


def latest_version(clinic: Clinic, name: str, version: SignedReview) -> SignedReview:
    """The same review with any amendment that has been signed since this version was read."""
    for each in listing(clinic, name):
        if each.first_id == version.first_id:
            return each
    raise ChangedMeanwhileError("This patient no longer has that signed review. Open them again.")


def covering(versions: list[SignedReview], period: Period) -> SignedReview | None:
    """The latest review that stands, of those that share a day with the period."""
    for each in versions:
        own = each.report.period
        stands = not (each.superseded or each.readings_removed)
        if stands and own.first <= period.last and period.first <= own.last:
            return each
    return None


def to_read_first(
    versions: list[SignedReview], period: Period, now: datetime
) -> list[SignedReview]:
    """List the signed reviews that someone about to sign for this period must know of.

    They already cover its last day, or were signed or amended in the last 24 hours.
    """
    return [
        each
        for each in versions
        if not (each.superseded or each.readings_removed)
        and (period.last in each.report.period or now - each.signatures[-1].at < _JUST_SIGNED)
    ]


def current_report(clinic: Clinic, review: Review, unit: Unit | None, today: date) -> Report:
    """The report of this review: as it was signed, if nothing has changed since, else a draft."""
    for version in listing(clinic, review.patient.id):
        if is_current(version, review) and unit in (None, version.report.unit):
            return version.report
    return Report.of(review, unit or Unit.MG_DL, today)


def is_current(version: SignedReview, review: Review) -> bool:
    """Whether the signed version is of this very review, and nothing has changed since."""
    report = version.report
    same_view = (report.period, report.model) == (review.period, review.scoring.model)
    is_unchanged = version.report_revision == review.patient.report_revision
    return same_view and is_unchanged and not _leaves_out_something(report, review)


def _leaves_out_something(report: Report, review: Review) -> bool:
    """Whether the report lacks events before its period, or set-asides, as older ones did."""
    unseen = any(each.timing is not Timing.AFTER for each in review.unseen_prolonged_events)
    tells_set_asides = any(each.title == set_aside_words.TITLE for each in report.sections)
    return unseen or (bool(review.set_aside_dangers) and not tells_set_asides)


def _when_signed(version: SignedReview) -> tuple[datetime, int, int]:
    return version.signatures[0].at, version.first_id, version.id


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
