"""`glucoday report`."""

from datetime import tzinfo
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.common import DaysOption, EndOption, PatientArgument
from glucose_core.cli.opening import open_clinic
from glucose_core.detection.detector import ModelName
from glucose_core.errors import InvalidSettingError
from glucose_core.importers.wall_clock import zone
from glucose_core.monitor import devices
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.report import fhir, plain_text, signing
from glucose_core.report.contents import Report
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.store import reviews
from glucose_core.store.clinic import Clinic


class Form(StrEnum):
    PDF = "pdf"
    HTML = "html"
    TEXT = "txt"
    CSV = "csv"
    FHIR = "json"


def report(
    patient: PatientArgument,
    output: Annotated[
        Path | None,
        typer.Option(help="A .pdf, .html or .txt report, .json for FHIR, or a .csv of scores."),
    ] = None,
    days: DaysOption = DEFAULT_PERIOD_DAYS,
    end: EndOption = None,
    signed: Annotated[
        bool, typer.Option("--signed", help="The latest signed review, as it stood.")
    ] = False,
    paper: Annotated[
        Paper, typer.Option(case_sensitive=False, help="The paper size of a PDF.")
    ] = Paper.A4,
    model: Annotated[ModelName, typer.Option(help="The detector.")] = ModelName.PERSONAL,
    unit: common.UnitOption = None,
    hide_names: Annotated[
        bool, typer.Option("--hide-names", help="Give only the patient's id.")
    ] = False,
    readings: Annotated[
        bool, typer.Option("--readings", help="For FHIR: add each reading.")
    ] = False,
    timezone: Annotated[
        str | None,
        typer.Option(help="The time zone for --readings. Default: that of the patient's device."),
    ] = None,
    fhir_patient: Annotated[
        str, typer.Option(help="For FHIR: the health record's own Patient id.")
    ] = "",
    fhir_form: Annotated[
        fhir.BundleForm | None,
        typer.Option(
            case_sensitive=False,
            help="For FHIR: one transaction, or split into small ones, as Medplum needs. "
            "Default: GLUCODAY_FHIR_FORM, or else one transaction.",
        ),
    ] = None,
) -> None:
    """Report on a stored patient. It carries the signature while nothing has changed since."""
    ending = output.suffix.lower().lstrip(".") if output else Form.TEXT
    if ending not in list(Form) or (signed and ending == Form.CSV):
        raise InvalidSettingError(
            "--output must end in .pdf, .html, .txt or .json, or without --signed in .csv."
        )
    if (readings or fhir_patient or fhir_form) and ending != Form.FHIR:
        raise InvalidSettingError(
            "--readings, --fhir-patient and --fhir-form need an --output ending in .json."
        )
    with open_clinic() as clinic:
        if signed:
            name = reviews.outline_only(clinic, patient, model).id
            contents = _latest_signed(clinic, name)
        else:
            review = reviews.review(clinic, patient, days, end.date() if end else None, model)
            name = review.patient.id
            contents = signing.current_report(clinic, review, unit, clinic.today())
        if hide_names:
            contents = contents.without_names()
        if ending == Form.FHIR:
            readings_zone = _zone(clinic, name, timezone) if readings else None
            form = fhir_form or fhir.clinic_form()
            options = fhir.Options(fhir_patient, readings_zone, paper, form, hide_names)
            bundle = fhir.bundle_json(clinic, name, contents, options, common.warn)
            _warn_of_a_draft(clinic, name, contents)
        clinic.log("exported a report", name, f"{'signed, ' if signed else ''}as .{ending}")
    if output is None:
        for line in plain_text.summary_text(contents).splitlines():
            common.say(line)
    elif ending == Form.PDF:
        common.write_bytes(output, report_pdf(contents, paper))
    elif ending == Form.FHIR:
        common.write_bytes(output, bundle.encode())
    elif ending == Form.CSV:
        common.write_bytes(output, plain_text.scores_csv(review, unit or Unit.MG_DL).encode())
    else:
        write = report_html if ending == Form.HTML else plain_text.summary_text
        common.write_bytes(output, write(contents).encode())


def _warn_of_a_draft(clinic: Clinic, name: str, contents: Report) -> None:
    is_draft = not contents.interpretation.signatures
    if is_draft and signing.covering(signing.listing(clinic, name), contents.period):
        common.warn("This is an unsigned draft. For the latest signed review, add --signed.")


def _zone(clinic: Clinic, name: str, given: str | None) -> tzinfo:
    if timezone := given or devices.timezone_of(clinic, name):
        return zone(timezone)
    raise InvalidSettingError(
        "A reading's time in FHIR needs the patient's time zone. Give it with --timezone, such as "
        "--timezone Europe/London."
    )


def _latest_signed(clinic: Clinic, name: str) -> Report:
    if versions := [each for each in signing.listing(clinic, name) if not each.superseded]:
        latest = next((each for each in versions if not each.readings_removed), versions[0])
        if latest.readings_removed:
            common.warn(signing.READINGS_REMOVED)
        elif latest is not versions[0]:
            common.warn("A later review is passed over, since its readings have been removed.")
        return latest.report
    raise InvalidSettingError(f"'{name}' has no signed review. Sign one with `glucoday sign`.")
