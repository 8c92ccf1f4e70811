"""How well a threshold parts normal days from anomalous ones.

`pages/components/threshold_chart` repeats `Confusion` in the browser; a test holds them equal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from glucose_core.arrays import FloatArray
from glucose_core.detection.calibration import cuts, share_under

DAYS_PER_MONTH = 30
DEFAULT_PREVALENCE = 0.1

Interval = tuple[float, float]


@dataclass(frozen=True)
class Confusion:
    """How many anomalous days a threshold catches and misses, and how many normal ones it flags."""

    caught: int
    missed: int
    false_alarms: int
    left_alone: int

    @property
    def recall(self) -> float:
        return self.caught / (self.caught + self.missed)

    @property
    def false_alarm_rate(self) -> float:
        return self.false_alarms / (self.false_alarms + self.left_alone)

    @property
    def false_alarms_per_month(self) -> float:
        """How many false alarms a month of normal days would give."""
        return DAYS_PER_MONTH * self.false_alarm_rate

    def precision(self, prevalence: float | None = None) -> float | None:
        """The share of flags that are right, where `prevalence` of all days are anomalous (by
        default, as many as in these sets). None where nothing is flagged."""
        if prevalence is None:
            right, wrong = float(self.caught), float(self.false_alarms)
        else:
            right, wrong = prevalence * self.recall, (1 - prevalence) * self.false_alarm_rate
        return right / (right + wrong) if right + wrong else None

    def intervals(self, days: int, prevalence: float) -> tuple[Interval, Interval]:
        """95% intervals for precision and for recall, where every case was made from one of `days`
        days. Copies of one day are not independent, so each rate counts as seen only `days` times.
        """
        recall, alarms = _interval(self.recall, days), _interval(self.false_alarm_rate, days)
        low, high = (
            prevalence * right / (prevalence * right + (1 - prevalence) * wrong)
            for right, wrong in zip(recall, alarms[::-1], strict=True)
        )
        return (low, high), recall

    def f1(self, prevalence: float | None = None) -> float:
        precision = self.precision(prevalence)
        return 2 * precision * self.recall / (precision + self.recall) if precision else 0.0


def _interval(share: float, trials: int) -> Interval:
    """Jeffreys' 95% interval for a share that was seen in so many trials."""
    hits = share * trials
    low, high = special.betaincinv(hits + 0.5, trials - hits + 0.5, [0.025, 0.975])
    return min(share, float(low)), max(share, float(high))


def confusion(normal: FloatArray, anomalous: FloatArray, threshold: float) -> Confusion:
    caught, false_alarms = int((anomalous < threshold).sum()), int((normal < threshold).sum())
    return Confusion(caught, len(anomalous) - caught, false_alarms, len(normal) - false_alarms)


def best_f1(normal: FloatArray, anomalous: FloatArray, prevalence: float | None = None) -> float:
    """The threshold with the highest F1, where `prevalence` of all days are anomalous."""
    options = cuts(normal, anomalous)
    share = len(anomalous) / (len(anomalous) + len(normal)) if prevalence is None else prevalence
    caught, alarms = (
        share * share_under(anomalous, options),
        (1 - share) * share_under(normal, options),
    )
    return float(options[np.argmax(2 * caught / (caught + alarms + share))])


def for_recall(normal: FloatArray, anomalous: FloatArray, recall: float) -> float:
    """The lowest threshold that catches at least this share of the anomalous days."""
    options = cuts(normal, anomalous)
    return float(options[np.argmax(share_under(anomalous, options) >= recall)])


def for_false_alarm_rate(normal: FloatArray, anomalous: FloatArray, rate: float) -> float:
    """The highest threshold that flags at most this share of the normal days."""
    options = cuts(normal, anomalous)
    return float(options[share_under(normal, options) <= rate][-1])
