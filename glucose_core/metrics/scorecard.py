"""A period's metrics in words, against the targets and the period before. Screens and reports
all show these rows."""

from collections.abc import Callable
from dataclasses import dataclass

from glucose_core.metrics import bands, targets
from glucose_core.metrics.episodes import Rule
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.record.units import Unit
from glucose_core.wording import percent


@dataclass(frozen=True)
class Row:
    """One metric in words, with its target and whether that is met.

    `met` is None with no target.
    """

    name: str
    value: str
    previous: str
    target: str
    met: bool | None


def scorecard(now: Summary, before: Summary | None, goals: Targets, unit: Unit) -> list[Row]:
    def row(
        name: str,
        read: Callable[[Summary], float],
        sign: str = "",
        goal: float | None = None,
        show: Callable[[float], str] = percent,
    ) -> Row:
        value = read(now)
        previous = show(read(before)) if before else "-"
        if goal is None:
            return Row(name, show(value), previous, "", None)
        met = targets.is_met(value, sign, goal)
        return Row(name, show(value), previous, f"{sign} {show(goal).replace('.0%', '%')}", met)

    def under(edge: int, goal: float | None) -> Row:
        name = f"Time under {unit.text(edge)}"
        return row(name, lambda s: s.minutes.percent_under(edge), "<", goal)

    def over(edge: int, goal: float | None) -> Row:
        name = f"Time over {unit.text(edge)}"
        return row(name, lambda s: s.minutes.percent_over(edge), "<", goal)

    def between(name: str, low: int, high: int, goal: float | None) -> Row:
        label = f"{name}, {unit.number(low)} to {unit.text(high)}"
        return row(label, lambda s: s.minutes.percent_between(low, high), ">", goal)

    def episodes(name: str, rule: Rule) -> Row:
        label = f"{name}, {'under' if rule.low else 'over'} {unit.text(rule.limit_mg_dl)}"
        return row(label, lambda s: len(s.episodes_of(rule)), show=whole)

    has_very_high_band = goals.high_mg_dl < bands.VERY_HIGH_MG_DL
    whole = "{:.0f}".format
    return [
        between("Time in range", goals.low_mg_dl, goals.high_mg_dl, goals.in_range),
        between("Time in tight range", bands.LOW_MG_DL, bands.TIGHT_HIGH_MG_DL, None),
        under(goals.low_mg_dl, goals.below),
        under(bands.VERY_LOW_MG_DL, goals.very_low),
        over(goals.high_mg_dl, goals.above),
        *([over(bands.VERY_HIGH_MG_DL, goals.very_high)] if has_very_high_band else []),
        row("Mean glucose", lambda s: s.mean_mg_dl, "<", goals.mean_under_mg_dl, unit.text),
        row("GMI", lambda s: s.gmi, "<", goals.gmi_under),
        row("Variability (CV)", lambda s: s.cv, "≤", goals.cv_at_most),
        row("Risk index (GRI, 0 to 100)", lambda s: s.gri, show=whole),
        row("Sensor wear", lambda s: s.wear_percent, "≥", targets.WEAR_AT_LEAST),
        episodes("Low episodes", goals.low_rule),
        episodes("High episodes", goals.high_rule),
    ]
