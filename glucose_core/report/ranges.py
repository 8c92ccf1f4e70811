"""Time in the five ranges, as a report prints it: with limits and goals, and adding to 100."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from glucose_core.charts import style
from glucose_core.metrics import bands
from glucose_core.metrics.bands import BAND_NAMES, Minutes
from glucose_core.metrics.targets import Targets, is_met
from glucose_core.record.units import Unit
from glucose_core.wording import percent

_LOW, _HIGH = 1, 3


@dataclass(frozen=True)
class RangeLine:
    """One range. Signed reports store these fields."""

    name: str
    colour: str
    percent: float
    value: str = ""
    limits: str = ""
    goal: str = ""
    met: bool | None = None


def range_lines(minutes: Minutes, goals: Targets, unit: Unit) -> Iterator[RangeLine]:
    """Describe the five ranges, lowest first."""
    shares = minutes.bands(goals.low_mg_dl, goals.high_mg_dl)
    very_low, low, in_range, high, very_high = shares
    judged = [
        _goal(very_low, "<", goals.very_low),
        _goal(very_low + low, "<", goals.below, " with very low"),
        _goal(in_range, ">", goals.in_range),
        _goal(high + very_high, "<", goals.above, " with very high"),
        _goal(very_high, "<", goals.very_high),
    ]
    columns = BAND_NAMES, style.BANDS, shares, shown_shares(shares), _limits(goals, unit), judged
    for name, colour, share, value, limits, (goal, met) in zip(*columns, strict=True):
        yield RangeLine(name, colour, share, value, limits, goal, met)


def shown_shares(shares: Sequence[float]) -> list[str]:
    """Five percentages to one decimal, which add to 100.

    The high range takes up the rounding, so that time in and below range read as they do elsewhere.
    """
    rounded = [round(share, 1) for share in shares]
    rounded[_LOW] = round(shares[0] + shares[_LOW], 1) - rounded[0]
    taker = _HIGH if shares[_HIGH] >= 1 else shares.index(max(shares))
    rounded[taker] += 100 - sum(rounded)
    # Some time is never written as none.
    return [
        "<0.1%" if share > 0 and shown < 0.05 else percent(shown)
        for share, shown in zip(shares, rounded, strict=True)
    ]


def _goal(share: float, sign: str, goal: float | None, scope: str = "") -> tuple[str, bool | None]:
    if goal is None:
        return "", None
    return f"{sign}{goal:g}%{scope}", is_met(share, sign, goal)


def _limits(goals: Targets, unit: Unit) -> list[str]:
    def beside(mg_dl: int, steps: int) -> str:
        """The next value that a meter can show."""
        return f"{float(unit.number(mg_dl)) + steps / 10**unit.decimals:.{unit.decimals}f}"

    very_low, very_high = unit.number(bands.VERY_LOW_MG_DL), unit.number(bands.VERY_HIGH_MG_DL)
    has_high_range = goals.high_mg_dl < bands.VERY_HIGH_MG_DL
    return [
        f"<{very_low}",
        f"{very_low}-{beside(goals.low_mg_dl, -1)}",
        f"{unit.number(goals.low_mg_dl)}-{unit.number(goals.high_mg_dl)}",
        f"{beside(goals.high_mg_dl, 1)}-{very_high}" if has_high_range else "none",
        f">{very_high}",
    ]
