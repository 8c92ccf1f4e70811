"""The figures of a report that was signed before reports kept them as numbers.

They are read from what it prints, since the readings may have changed.
"""

import re

from glucose_core.report.contents import Report
from glucose_core.report.figures import Figures

# As those reports worded it. These must not follow a later change of wording.
_CONSENSUS_RANGE_ROWS = {"Time in range, 70 to 180 mg/dL", "Time in range, 3.9 to 10.0 mmol/L"}


def printed_figures(report: Report) -> Figures:
    values = {row.name: row.value for row in report.rows}

    def number(name: str) -> float | None:
        found = re.match(r"\d+(\.\d+)?", values.get(name, ""))
        return float(found[0]) if found else None

    percents: list[float | None] = [each.percent for each in report.ranges or report.bands]
    if _CONSENSUS_RANGE_ROWS.isdisjoint(values):
        # The patient's own range set the edges of the middle three bands.
        percents[1:4] = None, None, None
    mean = number("Mean glucose")
    return Figures(
        mean_mg_dl=None if mean is None else report.unit.to_mg_dl(mean),
        band_percents=tuple(percents),
        gmi_percent=number("GMI"),
        cv_percent=number("Variability (CV)"),
        days_worn=None,
        active_percent=number("Sensor wear"),
        caution=report.caution,
    )
