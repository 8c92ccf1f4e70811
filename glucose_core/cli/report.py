"""`glucoday report`."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.stored import DaysOption, PatientArgument, open_clinic
from glucose_core.detection.assessment import assess, unassessed
from glucose_core.detection.detector import ModelName
from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.metrics.summary import Period
from glucose_core.report import plain_text
from glucose_core.report.contents import Report
from glucose_core.store import derived
from glucose_core.store.patient import load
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
    days: DaysOption = 14,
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
        with clinic.database.reading() as db:
            stored = load(db, patient)
        try:
            fitted = derived.fitted(clinic, stored, model)
            judged, threshold = (
                assess(fitted.detector, stored.grid, fitted.threshold),
                fitted.threshold,
            )
        except TooFewDaysError:
            judged, threshold = unassessed(stored.grid), None
        period = Period(judged[-1].date if judged else date.today(), days)
        contents = Report.of(stored, period, judged, model, threshold, unit or Unit.MG_DL)
        clinic.log("exported a report", stored.name)
    if ending == Form.HTML:
        # Imported here, so that the other forms do not load the charts.
        from glucose_core.report.page import report_html

        text = report_html(contents, date.today())
    else:
        text = (plain_text.scores_csv if ending == Form.CSV else plain_text.summary_text)(contents)
    if output:
        common.write_bytes(output, text.encode())
    for line in [] if output else text.splitlines():
        common.say(line)
