"""`glucoday simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.errors import InvalidSettingError
from glucose_core.record.diary_table import diary_csv, diary_rows
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.record.units import Unit
from glucose_core.simulation import patients
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Change, Profile
from glucose_core.simulation.samples import sample_diary
from glucose_core.simulation.samples import samples as sample_patients


def simulate(
    profile: Annotated[Profile, typer.Option(help="The kind of person.")] = Profile.TYPE_1,
    days: Annotated[int, typer.Option(help="How many days in all.")] = 45,
    seed: common.SeedOption = 0,
    fault: Annotated[Fault | None, typer.Option(help="A fault to add to the last days.")] = None,
    shifted: Annotated[
        bool, typer.Option("--shifted", help="Shift the last days in time.")
    ] = False,
    changed_days: Annotated[
        int, typer.Option(min=0, help="How many of the last days to change.")
    ] = 3,
    unit: common.UnitOption = None,
    output: Annotated[
        Path | None, typer.Option(help="The file to write. Default: standard output.")
    ] = None,
    samples: Annotated[
        Path | None, typer.Option(help="Write the sample files to this folder instead.")
    ] = None,
) -> None:
    """Write a simulated patient in the plain format."""
    if samples:
        for name, sample in sample_patients().items():
            common.write_bytes(
                samples / f"{name}.csv", to_plain_csv(name, sample.readings).encode()
            )
        rows = diary_rows(sample_diary(), Unit.MMOL_L)
        common.write_bytes(samples / "simulated-diary.csv", diary_csv(rows).encode())
        return
    if fault and shifted:
        raise InvalidSettingError("Choose --fault or --shifted, not both.")
    change: Change | None = "shifted" if shifted else fault
    made = patients.simulate(profile, days, seed, patients.at_the_end(change, changed_days, days))
    text = to_plain_csv(f"simulated-{profile}-{seed}", made.readings, unit or Unit.MG_DL)
    if output:
        common.write_bytes(output, text.encode())
    else:
        typer.echo(text, nl=False)
