"""`glucoday review`."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from glucose_core import clock
from glucose_core.api.records import patient_of, review_at_its_end
from glucose_core.cli import common
from glucose_core.cli.common import DaysOption, EndOption
from glucose_core.cli.reading import reads_files
from glucose_core.errors import InvalidSettingError
from glucose_core.importers import ReadOptions, read_file
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.report.as_json import patient_json
from glucose_core.report.contents import attention
from glucose_core.report.plain_text import findings_lines
from glucose_core.review.headline import headline
from glucose_core.review.review import Review
from glucose_core.review.sections import sections


@reads_files
def review(
    file: Annotated[Path | None, typer.Argument(help="A file of sensor readings.")] = None,
    patient: Annotated[str | None, typer.Option(help="A stored patient's id instead.")] = None,
    days: DaysOption = DEFAULT_PERIOD_DAYS,
    end: EndOption = None,
    targets: Annotated[
        Preset | None, typer.Option(help="The targets for a file. A stored patient has their own.")
    ] = None,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Say what was dangerous, what keeps happening, what has changed and what was unusual."""
    if file is not None and patient is None:
        made = _of_file(file, options, targets or Preset.STANDARD, days, end)
    elif patient is not None and file is None and targets is None:
        made = iter([(_of_stored(patient, days, end), options.unit or Unit.MG_DL)])
    else:
        raise InvalidSettingError("Give either a file, with any --targets, or --patient.")
    if as_json:
        common.print_json({"patients": [patient_json(each, unit) for each, unit in made]})
        return
    for each, unit in made:
        common.say(f"{each.patient.id}, {each.period.label}")
        common.say(headline(each, unit))
        lines = findings_lines(attention(each, unit, each.patient.today), sections(each, unit))
        for line in lines:
            common.say(line)


def _of_file(
    path: Path, options: ReadOptions, preset: Preset, days: int, end: datetime | None
) -> Iterator[tuple[Review, Unit]]:
    contents = read_file(path, options)
    for warning in contents.warnings:
        common.warn(warning)
    for record in contents.records:
        patient = patient_of(record, clock.today(), preset)
        yield review_at_its_end(patient, days, end.date() if end else None), record.unit


def _of_stored(name: str, days: int, end: datetime | None) -> Review:
    # The review of a file need not wait for the database's libraries.
    from glucose_core.cli.opening import open_clinic
    from glucose_core.store import reviews

    with open_clinic() as clinic:
        review = reviews.review(clinic, name, days, end.date() if end else None)
        clinic.log("viewed", review.patient.id)
        return review
