"""Where a patient stands on the list: their group, and their place in each of its orders."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from math import inf
from typing import NamedTuple, Self

from glucose_core.alert_kinds import AlertKind
from glucose_core.review.figures import Figures
from glucose_core.review.reasons import Reason, Tier, alert_reasons
from glucose_core.review.silence import is_silent

_REVIEWED, _NOTHING = len(Tier), len(Tier) + 1


class Group(StrEnum):
    """The groups of the patient list, in its order."""

    URGENT = "urgent"
    REVIEW = "review"
    NO_DATA = "no_data"
    ON_TARGET = "on_target"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = dict(zip(Group, ("Urgent", "To review", "No recent data", "On target"), strict=True))
_GROUP_ORDER = {group: position for position, group in enumerate(Group)}


class Order(StrEnum):
    """The orders in which the list can be sorted. Each puts the worst first."""

    ATTENTION = "attention"
    LOWS = "lows"
    HIGHS = "highs"
    IN_RANGE = "in-range"
    GMI = "gmi"
    WEAR = "wear"
    LAST_DATA = "last-data"
    LAST_REVIEW = "last-review"


class Weight(NamedTuple):
    """The worst tier and the total risk of some reasons."""

    tier: int = _NOTHING
    """The worst tier that is still to review. After the last come the reviewed, then the rest."""
    risk: float = 0

    @classmethod
    def of(cls, found: Sequence[Reason]) -> Self:
        tiers = (_REVIEWED if each.reviewed else each.tier for each in found)
        return cls(int(min(tiers, default=_NOTHING)), sum(each.risk for each in found))


class Standing(NamedTuple):
    """As much of a digest as it takes to group it and put it in order."""

    found: Weight
    unseen: Weight
    alerts: Weight
    misses_a_target: bool
    figures: Figures | None
    """The list's figures, or None where the period has no readings."""
    last_day: date | None
    silence_reviewed: bool
    reviewed_on: date | None
    look_again: date | None

    def moved_past_the_readings(self) -> "Standing":
        return self._replace(found=self.unseen, misses_a_target=False, figures=None)

    def with_alerts(self, kinds: tuple[AlertKind, ...]) -> "Standing":
        """This standing with the alerts that are open now, which may be newer than the digest."""
        return self._replace(alerts=Weight.of(alert_reasons(kinds)))

    def is_silent(self, today: date) -> bool:
        return is_silent(self.last_day, today, period_has_readings=self.figures is not None)

    def is_due(self, today: date) -> bool:
        return self.look_again is not None and self.look_again <= today

    def group(self, today: date) -> Group:
        """The patient's group on the list.

        Old readings are no reason to review, unless they hold an event that no one has seen.
        Someone who misses a target is never on target, however recently they were reviewed.
        """
        tier = self._tier(today)
        if tier == Tier.URGENT:
            return Group.URGENT
        if self.unseen.tier < _REVIEWED or self.is_due(today):
            return Group.REVIEW
        if self.is_silent(today):
            return Group.NO_DATA
        return Group.REVIEW if tier < _REVIEWED or self.misses_a_target else Group.ON_TARGET

    def needs_review(self, today: date) -> bool:
        return self._tier(today) < _REVIEWED

    def rank(self, today: date, order: Order = Order.ATTENTION) -> tuple[float, ...]:
        """The key to sort the list by, lowest first.

        Ties go by the group, then the tier, then the sum of the risks.
        """
        group, risk = _GROUP_ORDER[self.group(today)], self.found.risk + self.alerts.risk
        return self._key(order), group, self._tier(today), -risk

    def _tier(self, today: date) -> int:
        tiers = [self.found.tier, self.alerts.tier]
        if self.is_due(today):
            tiers.append(Tier.DUE)
        if self.is_silent(today):
            tiers.append(_REVIEWED if self.silence_reviewed else Tier.MISSING_DATA)
        return min(tiers)

    def _key(self, order: Order) -> float:
        match order, self.figures:
            case Order.ATTENTION, _:
                return 0
            case Order.LAST_DATA, _:
                return (self.last_day or date.min).toordinal()
            case Order.LAST_REVIEW, _:
                return (self.reviewed_on or date.min).toordinal()
            case _, Figures(lows, in_range, _, highs, gmi, wear):
                worst_first = {
                    Order.LOWS: -lows,
                    Order.HIGHS: -highs,
                    Order.IN_RANGE: in_range,
                    Order.GMI: -gmi,
                    Order.WEAR: wear,
                }
                return worst_first[order]
        return inf
