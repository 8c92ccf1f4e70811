"""`glucoday vitals`."""

from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.reading import reads_diaries
from glucose_core.detection.calibration import DEFAULT_FALSE_ALARM_RATE
from glucose_core.detection.vitals.findings import assess_jointly
from glucose_core.detection.vitals.model import VitalDays, fit_joint
from glucose_core.importers import FileContents, ReadOptions, Record, read_bytes, read_file
from glucose_core.importers.reader import load
from glucose_core.record.days import DayGrid
from glucose_core.record.events import Events


@reads_diaries
def vitals(
    file: common.FileArgument,
    second: Annotated[
        Path | None, typer.Argument(help="A file of pulse or blood pressure.")
    ] = None,
    false_alarm_rate: Annotated[
        float, typer.Option(help="The share of usual days that may be flagged.")
    ] = DEFAULT_FALSE_ALARM_RATE,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Score glucose, pulse and blood pressure together."""
    records = _with_warnings(read_file(file, options))
    others = (
        _with_warnings(read_bytes(load(second), options, needs_readings=False)) if second else ()
    )
    patients = []
    for record in records:
        own = [
            other.events
            for other in others
            if other.id == record.id or (len(records) == 1 and not other.named)
        ]
        days = VitalDays.of(
            DayGrid.from_readings(record.readings), Events.join([record.events, *own])
        )
        detector = fit_joint(days)
        verdicts = assess_jointly(detector, days, threshold := detector.threshold(false_alarm_rate))
        rows = [
            {
                "date": str(each.date),
                "score": each.score,
                "flagged": each.flagged,
                "reasons": [each.sentence(record.unit)] if each.flagged else [],
            }
            for each in verdicts
        ]
        patients.append({"id": record.id, "threshold": threshold, "days": rows})
        if not as_json:
            flagged = [each for each in verdicts if each.flagged]
            common.say(f"{record.id}: {len(flagged)} of {len(verdicts)} days unusual")
            for each in flagged:
                common.say(f"  {each.date}  {each.sentence(record.unit)}")
    if as_json:
        common.print_json({"patients": patients})


def _with_warnings(contents: FileContents) -> tuple[Record, ...]:
    for warning in contents.warnings:
        common.warn(warning)
    return contents.records
