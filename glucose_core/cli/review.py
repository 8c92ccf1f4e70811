"""`glucoday review`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from glucose_core import clock
from glucose_core.cli import common
from glucose_core.cli.stored import DaysOption, EndOption, open_clinic
from glucose_core.errors import InvalidSettingError
from glucose_core.importers import ReadOptions, read_file
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.record.units import Unit
from glucose_core.report.as_json import attention_json, review_json
from glucose_core.report.contents import attention
from glucose_core.report.plain_text import findings_lines
from glucose_core.review.digest import Digest
from glucose_core.review.headline import headline
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.store import reviews


def review(
    file: Annotated[Path | None, typer.Argument(help="A file of sensor readings.")] = None,
    patient: Annotated[str | None, typer.Option(help="A stored patient's id instead.")] = None,
    days: DaysOption = DEFAULT_PERIOD_DAYS,
    end: EndOption = None,
    targets: Annotated[
        Preset | None, typer.Option(help="The targets for a file. A stored patient has their own.")
    ] = None,
    timezone: common.TimezoneOption = None,
    unit: common.UnitOption = None,
    date_order: common.DateOrderOption = None,
    time_column: common.TimeColumnOption = None,
    glucose_column: common.GlucoseColumnOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Say what was dangerous, what keeps happening, what has changed and what was unusual."""
    if file is not None and patient is None:
        options = ReadOptions(unit, date_order, timezone, time_column, glucose_column)
        made = _of_file(file, options, targets or Preset.STANDARD, days, end)
    elif patient is not None and file is None and targets is None:
        made = iter([(_of_stored(patient, days, end), unit or Unit.MG_DL)])
    else:
        raise InvalidSettingError("Give either a file, with any --targets, or --patient.")
    if as_json:
        patients = [
            review_json(each, own_unit)
            | attention_json(Digest.of(each), each.patient.today, own_unit)
            for each, own_unit in made
        ]
        common.print_json({"patients": patients})
        return
    for each, own_unit in made:
        common.say(f"{each.patient.id}, {each.period.label}")
        common.say(headline(each, own_unit))
        lines = findings_lines(
            attention(each, own_unit, each.patient.today), sections(each, own_unit)
        )
        for line in lines:
            common.say(line)


def _of_file(
    path: Path, options: ReadOptions, preset: Preset, days: int, end: datetime | None
) -> Iterator[tuple[Review, Unit]]:
    contents = read_file(path, options)
    for warning in contents.warnings:
        common.warn(warning)
    for record in contents.records:
        patient = Patient(
            record.id,
            record.readings,
            record.events,
            clock.today(),
            preset,
            cross_checks=record.cross_checks,
            sensors=record.sensors,
        )
        period = Period(end.date(), days) if end else patient.latest_period(days)
        # A file is judged as of the period's end, however long ago that was.
        patient = replace(
            patient, today=min(period.last, patient.today), known_outline=patient.outline
        )
        yield Review.of(patient, period), record.unit


def _of_stored(name: str, days: int, end: datetime | None) -> Review:
    with open_clinic() as clinic:
        review = reviews.review(clinic, name, days, end.date() if end else None)
        clinic.log("viewed", review.patient.id)
        return review
