"""`glucoday metrics`."""

from typing import Annotated

import typer

from glucose_core import clock
from glucose_core.cli import common
from glucose_core.cli.reading import reads_files
from glucose_core.importers import ReadOptions, read_file
from glucose_core.metrics.scorecard import scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Preset
from glucose_core.record.days import DayGrid
from glucose_core.record.outline import Outline
from glucose_core.record.period import Period
from glucose_core.report.metrics_json import metrics_json


@reads_files
def metrics(
    file: common.FileArgument,
    days: Annotated[
        int | None,
        typer.Option(min=1, max=36500, help="How many of the latest days to use. Default: all."),
    ] = None,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Give the consensus metrics of a file."""
    contents = read_file(file, options)
    for warning in contents.warnings:
        common.warn(warning)
    patients = []
    for record in contents.records:
        outline = Outline.of(record.readings, DayGrid.from_readings(record.readings), clock.today())
        period = None
        if outline.last_day:
            whole = Period.spanning(outline.dates[0].item(), outline.last_day)
            period = Period(whole.last, days) if days else whole
        if summary := Summary.of(record.readings, period, outline):
            patients.append({"id": record.id} | metrics_json(summary))
            if not as_json:
                common.say(f"{record.id}, {summary.period.first} to {summary.period.last}")
                if summary.caution:
                    common.say(summary.caution)
                for row in scorecard(summary, None, Preset.STANDARD.targets, record.unit):
                    common.say(f"  {row.name:<40}{row.value:>12}  {row.target}".rstrip())
    if as_json:
        common.print_json({"patients": patients})
