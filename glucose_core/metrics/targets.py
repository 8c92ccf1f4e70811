"""The consensus targets for each group of patients (Battelino 2019)."""

from dataclasses import dataclass
from enum import StrEnum

from glucose_core.metrics import bands

# This mean is a GMI of 7%, and shows as 154 mg/dL or 8.6 mmol/L.
MEAN_UNDER_MG_DL, GMI_UNDER, CV_AT_MOST = 154.26, 7.0, 36
WEAR_AT_LEAST, DAYS_AT_LEAST = 70, 14


def is_met(value: float, sign: str, goal: float) -> bool:
    """Judged on the figure as it is shown, so that "4.0%" never meets "< 4%"."""
    shown, goal = round(value, 1), round(goal, 1)
    return {"<": shown < goal, ">": shown > goal, "≤": shown <= goal, "≥": shown >= goal}[sign]


@dataclass(frozen=True)
class Targets:
    """Percent of time: more than `in_range`, and less than the rest. None is no target."""

    label: str
    low_mg_dl: int
    high_mg_dl: int
    in_range: float
    very_low: float | None
    below: float
    above: float
    very_high: float | None

    @property
    def low_strictness(self) -> float:
        """How many times less time below range this group is allowed than the standard one."""
        return Preset.STANDARD.targets.below / self.below


class Preset(StrEnum):
    STANDARD = "standard"
    HIGH_RISK = "high-risk"
    PREGNANCY = "pregnancy"

    @property
    def targets(self) -> Targets:
        return _TARGETS[self]


_USUAL_RANGE = bands.LOW_MG_DL, bands.HIGH_MG_DL
_TARGETS = {
    Preset.STANDARD: Targets("Standard", *_USUAL_RANGE, 70, 1, 4, 25, 5),
    Preset.HIGH_RISK: Targets("Older or high-risk", *_USUAL_RANGE, 50, None, 1, 50, 10),
    Preset.PREGNANCY: Targets(
        "Pregnancy", bands.PREGNANCY_LOW_MG_DL, bands.TIGHT_HIGH_MG_DL, 70, 1, 4, 25, None
    ),
}
