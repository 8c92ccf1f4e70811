"""Commands that do what the buttons on a patient's screen do: mark, sign and set aside."""

from datetime import date, datetime
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.common import DaysOption, EndOption, PatientArgument
from glucose_core.cli.opening import open_clinic
from glucose_core.errors import ChangedMeanwhileError, InvalidSettingError
from glucose_core.metrics.safety import Danger
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.report import signing
from glucose_core.report.contents import Report, attention, look_again_text
from glucose_core.review import set_aside_words
from glucose_core.review.review import Review
from glucose_core.store import judgements, reviews
from glucose_core.store.clinic import Clinic


def mark(
    patient: PatientArgument, days: DaysOption = DEFAULT_PERIOD_DAYS, end: EndOption = None
) -> None:
    """Mark a period's findings as reviewed. Read them first with `review --patient`."""
    with open_clinic() as clinic:
        review = reviews.review(clinic, patient, days, end.date() if end else None)
        judgements.mark_reviewed(clinic, review)
        _say_what_was_covered(clinic, review, "Marked as reviewed")


def sign(
    patient: PatientArgument,
    plan: Annotated[str, typer.Option(help="The plan, in your own words.")],
    interpretation: Annotated[
        str | None, typer.Option(help="One statement to a line. Default: GlucoDay's draft.")
    ] = None,
    look_again: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="When the patient returns to the list, or 'none'. Default: any date already set.",
        ),
    ] = None,
    days: DaysOption = DEFAULT_PERIOD_DAYS,
    end: EndOption = None,
    unit: common.UnitOption = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Sign although someone else just has.")
    ] = False,
) -> None:
    """Sign a period's report, and mark its findings as reviewed."""
    with open_clinic() as clinic:
        review = reviews.review(clinic, patient, days, end.date() if end else None)
        report = Report.of(review, unit or Unit.MG_DL, clinic.today())
        next_look = signing.date_to_offer(review, clinic.today())
        if look_again is not None:
            next_look = _date_or_none(look_again)
        if warning := signing.short_data_warning(review):
            common.warn(warning)
        versions = signing.listing(clinic, patient)
        earlier = signing.to_read_first(versions, review.period, clinic.now())
        for words in (each.report.interpretation for each in earlier):
            common.warn(f"{words.status} Its plan: {words.plan or 'none.'}")
        if not yes and any(each.signatures[-1].author != clinic.user for each in earlier):
            raise ChangedMeanwhileError(
                "Someone else has signed a review of this patient, so yours is not signed. Read "
                "it with `report --signed`, and add --yes to sign yours as well."
            )
        if interpretation is None:
            interpretation = "\n".join(report.interpretation.lines)
        signing.sign(clinic, review, report, interpretation, plan, look_again=next_look)
        _say_what_was_covered(clinic, review, "Signed")
        if next_look:
            common.say(look_again_text(next_look))


def set_aside(
    patient: PatientArgument,
    start: Annotated[str, typer.Argument(help="On the patient's clock: 2025-03-06T14:00.")],
    end: Annotated[str, typer.Argument(help="The first moment that stays in.")],
) -> None:
    """Leave bad sensor data out of the figures. Readings that arrive later still count."""
    span = _wall_clock(start), _wall_clock(end)
    with open_clinic() as clinic:
        set_aside_id = judgements.set_aside(clinic, patient, *span)
        stored = reviews.around(clinic, patient, *span)
    done = next(each for each in stored.set_asides if each.id == set_aside_id)
    held = done.dangers_held(stored.all_readings, stored.readings)
    common.say(set_aside_words.sentence(done, held, Unit.MG_DL))


def _date_or_none(text: str) -> date | None:
    try:
        return None if text.lower() == "none" else date.fromisoformat(text)
    except ValueError:
        raise InvalidSettingError(
            f"'{text}' is not a date. Write it like 2025-03-06, or give 'none'."
        ) from None


def _wall_clock(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InvalidSettingError(
            f"'{text}' is not a time in ISO 8601. Write it like 2025-03-06T14:00."
        ) from None
    if moment.tzinfo:
        raise InvalidSettingError(
            f"'{text}' has an offset from UTC. Give the time on the patient's clock, without one."
        )
    return moment


def _say_what_was_covered(clinic: Clinic, shown: Review, done: str) -> None:
    name, today = shown.patient.id, clinic.today()
    common.say(f"{done}: {name}, {shown.period.label}.")
    for finding in shown.unseen_prolonged_events:
        if isinstance(finding.evidence, Danger) and shown.seen.covers(finding):
            common.say(f"This covers: {finding.evidence.sentence(Unit.MG_DL)}")
    common.say(f"The list now says: {attention(reviews.review(clinic, name), Unit.MG_DL, today)}")
