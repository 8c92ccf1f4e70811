"""`glucoday report`."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.stored import DaysOption, EndOption, PatientArgument, open_clinic, period_of
from glucose_core.detection.detector import ModelName
from glucose_core.errors import InvalidSettingError
from glucose_core.period import DEFAULT_PERIOD_DAYS
from glucose_core.report import plain_text
from glucose_core.report.contents import Report
from glucose_core.store import reviews
from glucose_core.units import Unit


class Form(StrEnum):
    HTML = "html"
    TEXT = "txt"
    CSV = "csv"


def report(
    patient: PatientArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            help="A .html page, a .txt summary or a .csv of scores. Default: the summary."
        ),
    ] = None,
    days: DaysOption = DEFAULT_PERIOD_DAYS,
    end: EndOption = None,
    model: Annotated[ModelName, typer.Option(help="The detector.")] = ModelName.PERSONAL,
    unit: common.UnitOption = None,
) -> None:
    """Report on a stored patient."""
    ending = output.suffix.lower().lstrip(".") if output else Form.TEXT
    if ending not in list(Form):
        raise InvalidSettingError(
            "--output must end in .html, .txt or .csv. For a PDF, open the .html and print it."
        )
    with open_clinic() as clinic:
        stored = reviews.open_patient(clinic, patient)
        review = reviews.review(clinic, stored, period_of(stored, days, end), model)
        contents = Report.of(review, unit or Unit.MG_DL, date.today())
        clinic.log("exported a report", stored.name)
    if ending == Form.HTML:
        # Imported here, so that the other forms do not load the charts.
        from glucose_core.report.page import report_html

        text = report_html(contents)
    else:
        text = (plain_text.scores_csv if ending == Form.CSV else plain_text.summary_text)(contents)
    if output:
        common.write_bytes(output, text.encode())
    for line in [] if output else text.splitlines():
        common.say(line)
