"""Writing the plain format."""

import pandas as pd

from glucose_core.readings import Readings
from glucose_core.units import Unit


def to_plain_csv(patient: str, readings: Readings, unit: Unit = Unit.MG_DL) -> str:
    values = unit.from_mg_dl(readings.mg_dl)
    table = pd.DataFrame(
        {"patient": patient, "time": readings.times, f"glucose_{unit.name.lower()}": values}
    )
    return table.to_csv(
        index=False,
        date_format="%Y-%m-%dT%H:%M:%S",
        float_format=f"%.{unit.decimals}f",
        lineterminator="\n",
    )
