"""`glucoday metrics`."""

from typing import Annotated, Any

import typer

from glucose_core import clock
from glucose_core.cli import common
from glucose_core.importers import ReadOptions, read_file
from glucose_core.metrics import bands, episodes
from glucose_core.metrics.scorecard import scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Preset
from glucose_core.record.days import DayGrid
from glucose_core.record.outline import Outline
from glucose_core.record.period import Period


def metrics(
    file: common.FileArgument,
    days: Annotated[
        int | None,
        typer.Option(min=1, max=36500, help="How many of the latest days to use. Default: all."),
    ] = None,
    timezone: common.TimezoneOption = None,
    unit: common.UnitOption = None,
    date_order: common.DateOrderOption = None,
    time_column: common.TimeColumnOption = None,
    glucose_column: common.GlucoseColumnOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Give the consensus metrics of a file."""
    contents = read_file(file, ReadOptions(unit, date_order, timezone, time_column, glucose_column))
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
            patients.append({"id": record.id} | _figures(summary))
            if not as_json:
                common.say(f"{record.id}, {summary.period.first} to {summary.period.last}")
                if summary.caution:
                    common.say(summary.caution)
                for row in scorecard(summary, None, Preset.STANDARD.targets, record.unit):
                    common.say(f"  {row.name:<40}{row.value:>12}  {row.target}".rstrip())
    if as_json:
        common.print_json({"patients": patients})


def _figures(summary: Summary) -> dict[str, Any]:
    minutes, counts = summary.minutes, {rule: len(own) for rule, own in summary.episodes.items()}
    return {
        "mean_mg_dl": summary.mean_mg_dl,
        "sd_mg_dl": summary.sd_mg_dl,
        "cv": summary.cv,
        "gmi": summary.gmi,
        "gri": summary.gri,
        "in_range": minutes.percent_between(bands.LOW_MG_DL, bands.HIGH_MG_DL),
        "in_tight_range": minutes.percent_between(bands.LOW_MG_DL, bands.TIGHT_HIGH_MG_DL),
        "below_54": minutes.percent_under(bands.VERY_LOW_MG_DL),
        "below_70": minutes.percent_under(bands.LOW_MG_DL),
        "above_180": minutes.percent_over(bands.HIGH_MG_DL),
        "above_250": minutes.percent_over(bands.VERY_HIGH_MG_DL),
        "wear": summary.wear_percent,
        "low_episodes": counts[episodes.LOW],
        "very_low_episodes": counts[episodes.VERY_LOW],
        "extended_low_episodes": counts[episodes.EXTENDED_LOW],
        "high_episodes": counts[episodes.HIGH],
        "very_high_episodes": counts[episodes.VERY_HIGH],
        "extended_high_episodes": counts[episodes.EXTENDED_HIGH],
        "caution": summary.caution,
    }
