"""The consensus targets for each group of patients (Battelino 2019)."""

from dataclasses import dataclass
from enum import StrEnum

from glucose_core.metrics import bands
from glucose_core.metrics.episodes import Rule
from glucose_core.record.units import Unit

# This mean is a GMI of 7%, and shows as 154 mg/dL or 8.6 mmol/L.
MEAN_UNDER_MG_DL, GMI_UNDER, CV_AT_MOST = 154.26, 7.0, 36
WEAR_AT_LEAST, DAYS_AT_LEAST = 70, 14
SMALLEST_GOAL_PERCENT = 0.1
GOAL_NAMES = {
    "in_range": "time in range",
    "below": "time below range",
    "very_low": "time very low",
    "above": "time above range",
    "very_high": "time very high",
}
"""The fields of `Targets` that are goals for a percent of time."""


def is_met(value: float, sign: str, goal: float) -> bool:
    """Whether a figure meets its goal as it is shown, so that "4.0%" never meets "< 4%"."""
    shown, goal = round(value, 1), round(goal, 1)
    return {"<": shown < goal, ">": shown > goal, "≤": shown <= goal, "≥": shown >= goal}[sign]


@dataclass(frozen=True)
class Targets:
    """A range, with goals for the percent of time: more than `in_range`, and less than the rest.

    None is no goal.
    """

    label: str
    low_mg_dl: int
    high_mg_dl: int
    in_range: float | None = None
    very_low: float | None = None
    below: float | None = None
    above: float | None = None
    very_high: float | None = None
    cv_at_most: float | None = None
    mean_under_mg_dl: float | None = None
    gmi_under: float | None = None

    @property
    def percent_goals(self) -> dict[str, float]:
        """The goals for a percent of time that are set, by field name."""
        return {name: goal for name in GOAL_NAMES if (goal := getattr(self, name)) is not None}

    @property
    def has_goals(self) -> bool:
        return bool(self.percent_goals)

    @property
    def limits_lows(self) -> bool:
        """Whether too much time very low would miss some goal."""
        return min(self.very_low or 100, self.below or 100) <= STANDARD_BELOW

    @property
    def limits_highs(self) -> bool:
        """Whether too much time above the range would miss some goal."""
        return self.above is not None or self.in_range is not None

    @property
    def low_strictness(self) -> float:
        """How many times less time below range this patient is allowed than the standard one."""
        return STANDARD_BELOW / (self.below or STANDARD_BELOW)

    @property
    def low_rule(self) -> Rule:
        return Rule(self.low_mg_dl, low=True)

    @property
    def high_rule(self) -> Rule:
        return Rule(self.high_mg_dl, low=False)

    def range_text(self, unit: Unit) -> str:
        return f"{unit.number(self.low_mg_dl)} to {unit.text(self.high_mg_dl)}"

    def in_words(self, unit: Unit) -> str:
        goals = ", ".join(
            f"{GOAL_NAMES[name]} {'over' if name == 'in_range' else 'under'} {goal:g}%"
            for name, goal in self.percent_goals.items()
        )
        return f"Range {self.range_text(unit)}. Goals: {goals or 'none'}."


class Preset(StrEnum):
    """The groups of patients that have ready-made targets."""

    STANDARD = "standard"
    HIGH_RISK = "high-risk"
    PREGNANCY = "pregnancy"
    PREGNANCY_TYPE_2 = "pregnancy-type2"
    GESTATIONAL = "gestational"
    NO_DIABETES = "none"

    @property
    def targets(self) -> Targets:
        return _TARGETS[self]


STANDARD_BELOW, STANDARD_ABOVE = 4, 25
_USUAL_RANGE = bands.LOW_MG_DL, bands.HIGH_MG_DL
_PREGNANCY_RANGE = bands.PREGNANCY_LOW_MG_DL, bands.TIGHT_HIGH_MG_DL
_TARGETS = {
    Preset.STANDARD: Targets(
        "Standard",
        *_USUAL_RANGE,
        in_range=70,
        very_low=1,
        below=STANDARD_BELOW,
        above=STANDARD_ABOVE,
        very_high=5,
        cv_at_most=CV_AT_MOST,
        mean_under_mg_dl=MEAN_UNDER_MG_DL,
        gmi_under=GMI_UNDER,
    ),
    Preset.HIGH_RISK: Targets("Older or high-risk", *_USUAL_RANGE, 50, None, 1, 50, 10, CV_AT_MOST),
    Preset.PREGNANCY: Targets(
        "Pregnancy, type 1", *_PREGNANCY_RANGE, 70, 1, 4, 25, None, CV_AT_MOST
    ),
    Preset.PREGNANCY_TYPE_2: Targets("Pregnancy, range only", *_PREGNANCY_RANGE),
    Preset.GESTATIONAL: Targets("Gestational diabetes", *_PREGNANCY_RANGE),
    Preset.NO_DIABETES: Targets("No diabetes", *_USUAL_RANGE),
}
