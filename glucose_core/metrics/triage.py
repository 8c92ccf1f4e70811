"""Who needs attention, and why."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from glucose_core.metrics import bands, targets
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.summary import Period
from glucose_core.metrics.targets import Targets
from glucose_core.units import Unit

_DROP_POINTS = 15
_WEAR_TO_COMPARE = 50
_RECENT_DAYS = 14


class ConcernKind(IntEnum):
    """Worst first."""

    VERY_LOW = 0
    LOW = 1
    UNREVIEWED = 2
    RANGE_DOWN = 3
    HIGH = 4
    VERY_HIGH = 5
    LOW_WEAR = 6
    NO_RECENT_DATA = 7


@dataclass(frozen=True)
class Concern:
    kind: ConcernKind
    amount: float
    edge_mg_dl: int = 0

    def words(self, unit: Unit) -> str:
        amount, edge = self.amount, unit.text(self.edge_mg_dl)
        match self.kind:
            case ConcernKind.VERY_LOW | ConcernKind.LOW:
                return f"{amount:.1f}% under {edge}"
            case ConcernKind.HIGH | ConcernKind.VERY_HIGH:
                return f"{amount:.1f}% over {edge}"
            case ConcernKind.UNREVIEWED:
                return f"{amount:.0f} unusual day{'s' * (amount > 1)} to review"
            case ConcernKind.RANGE_DOWN:
                return f"Time in range down {amount:.0f} points"
            case ConcernKind.LOW_WEAR:
                return f"Sensor worn {int(100 - amount)}% of the time"
        return f"No data for {amount:,.0f} days"


def concerns(
    now: Minutes,
    before: Minutes,
    period: Period,
    goals: Targets,
    unreviewed: int,
    last: date,
    today: date,
) -> list[Concern]:
    low, high = goals.low_mg_dl, goals.high_mg_dl
    comparable = min(map(period.wear_percent, (now, before))) >= _WEAR_TO_COMPARE
    drop = before.percent_between(low, high) - now.percent_between(low, high)
    silent_days = (today - last).days
    checks = [
        (
            ConcernKind.VERY_LOW,
            now.percent_under(bands.VERY_LOW_MG_DL),
            goals.very_low,
            bands.VERY_LOW_MG_DL,
        ),
        (ConcernKind.LOW, now.percent_under(low), goals.below, low),
        (ConcernKind.UNREVIEWED, unreviewed, 0, 0),
        (ConcernKind.RANGE_DOWN, drop, _DROP_POINTS if comparable else None, 0),
        (ConcernKind.HIGH, now.percent_over(high), goals.above, high),
        (
            ConcernKind.VERY_HIGH,
            now.percent_over(bands.VERY_HIGH_MG_DL),
            goals.very_high,
            bands.VERY_HIGH_MG_DL,
        ),
        (
            ConcernKind.LOW_WEAR,
            100 - period.wear_percent(now),
            100 - targets.WEAR_AT_LEAST if now.worn else None,
            0,
        ),
        (ConcernKind.NO_RECENT_DATA, silent_days, _RECENT_DAYS if now.worn else 0, 0),
    ]
    return [
        Concern(kind, amount, edge)
        for kind, amount, limit, edge in checks
        if limit is not None and amount > limit
    ]


def urgency(found: list[Concern]) -> tuple[int, float]:
    """Sorts the worst first: by the worst kind of concern, then by its size."""
    return (found[0].kind, -found[0].amount) if found else (len(ConcernKind), 0)
