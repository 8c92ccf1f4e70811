"""A report's standard figures as numbers, for a health record."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.metrics.summary import Summary
from glucose_core.record.readings import Readings


@dataclass(frozen=True)
class Figures:
    """The figures that a signed report stores. None is one that an older report did not keep."""

    mean_mg_dl: float | None
    band_percents: tuple[float | None, ...]
    """The time in each consensus range, very low to very high, whatever the patient's targets."""
    gmi_percent: float | None
    cv_percent: float | None
    days_worn: int | None
    active_percent: float | None
    caution: str | None

    @classmethod
    def of(cls, summary: Summary, readings: Readings) -> Self:
        return cls(
            summary.mean_mg_dl,
            summary.minutes.bands(),
            summary.gmi,
            summary.cv,
            len(np.unique(summary.period.select(readings).dates)),
            summary.covered_percent,
            summary.caution,
        )
