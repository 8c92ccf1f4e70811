"""`glucoday forecast`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from glucose_core.cli import common
from glucose_core.cli.reading import reads_diaries
from glucose_core.errors import InvalidSettingError
from glucose_core.forecast.cases import Interval, build_cases
from glucose_core.forecast.networks import ForecastSettings
from glucose_core.forecast.tables import clarke_shares
from glucose_core.forecast.walk import Forecasts, walk_forward
from glucose_core.importers import ReadOptions, read_bytes
from glucose_core.importers.reader import load


@reads_diaries
def forecast(
    file: Annotated[Path, typer.Argument(help="A diary of finger-sticks.")],
    evaluate: Annotated[
        bool, typer.Option("--evaluate", help="Also give past forecasts, and every model's error.")
    ] = False,
    components: Annotated[
        int | None,
        typer.Option(min=1, max=19, help="Principal components. Default: 90% of variance."),
    ] = None,
    ridge: Annotated[float, typer.Option(min=0, max=1e6, help="The networks' ridge penalty.")] = 0,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Forecast a diary's next reading. It is no basis for a dose."""
    contents = read_bytes(load(file), options, needs_readings=False)
    if len(contents.records) > 1:
        raise InvalidSettingError(
            f"The file holds {len(contents.records)} patients. Give one patient's diary."
        )
    (record,) = contents.records
    for warning in contents.warnings:
        common.warn(warning)
    for row, reason in contents.rows_left_out:
        common.warn(f"Line {row} was left out: {reason}.")
    made = walk_forward(build_cases(record.events), ForecastSettings(components, ridge))
    *past, upcoming = (_row(made, n) for n in range(len(made.cases)))
    result = {"next": upcoming, "beats_the_mean": made.beats_the_mean}
    if evaluate:
        zones = clarke_shares(made.actual_mg_dl, made.mg_dl[:-1])
        result |= {
            "predictions": past,
            "rmse_mg_dl": made.rmse_mg_dl,
            "coverage": made.coverage,
            "clarke": zones,
        }
    if as_json:
        common.print_json(result)
        return
    text = record.unit.text
    point, low, high = Interval(made.cases.intervals[-1]).end, made.low_mg_dl, made.high_mg_dl
    common.say(
        f"{point.label}, {upcoming['time'][:10]}: about {text(made.mg_dl[-1])}, and four times in "
        f"five from {text(low[-1])} to {text(high[-1])}."
    )
    common.say(
        f"Model: {made.chosen[-1]}."
        + ("" if made.beats_the_mean else " No model has beaten this patient's mean.")
    )
    if evaluate:
        common.say(
            f"RMSE over {len(past)} past forecasts ({made.coverage:.0%} of the readings fell "
            "inside their interval):"
        )
        for name, error in made.rmse_mg_dl.items():
            common.say(f"  {name:<22}{text(error):>12}")
        common.say(
            "Clarke zones: " + ", ".join(f"{zone} {share:.0%}" for zone, share in zones.items())
        )


def _row(made: Forecasts, n: int) -> dict[str, Any]:
    measured = {"actual_mg_dl": made.actual_mg_dl[n]} if n < len(made.actual_mg_dl) else {}
    return measured | {
        "time": str(made.cases.times[n]),
        "interval": Interval(made.cases.intervals[n]).name.lower(),
        "predicted_mg_dl": made.mg_dl[n],
        "low_mg_dl": made.low_mg_dl[n],
        "high_mg_dl": made.high_mg_dl[n],
        "model": made.chosen[n],
    }
