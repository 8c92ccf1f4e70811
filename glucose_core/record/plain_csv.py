"""Writing the plain format, and cells that a spreadsheet cannot take for a formula."""

import re

import pandas as pd

from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit


def inert(text: str) -> str:
    """The text with a quote before anything that could start a formula.

    That is also done after a separator, since a spreadsheet in another locale splits the line
    elsewhere.
    """
    return re.sub(r'(^|;)(?=[\s"]*[-=+@\uff0b\uff0d\uff1d\uff20])', r"\1'", " ".join(text.split()))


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
