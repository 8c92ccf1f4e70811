"""Where the threshold goes. A day is flagged when its score is under it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from glucose_core.arrays import FloatArray
from glucose_core.errors import InvalidSettingError

DEFAULT_FALSE_ALARM_RATE = 0.05
MAX_FALSE_ALARM_RATE = 0.5
TUNABLE_RATES = np.arange(1, 501) / 1000
"""The false-alarm rates that the clinic's threshold line can be dragged to."""
FIRM_BASELINE_DAYS = 10
"""The fewest days in a firm baseline. One with fewer is called thin."""


@dataclass(frozen=True)
class Calibration:
    """A threshold, with the false-alarm rate that it aims at and how many days it rests on."""

    threshold: float
    false_alarm_rate: float
    held_out_days: int

    @property
    def extrapolated(self) -> bool:
        """Whether the rate is lower than so few days can show."""
        return self.false_alarm_rate < lowest_promised_rate(self.held_out_days)

    @property
    def likely_rates(self) -> tuple[float, float]:
        """A 90% interval for the rate that this patient will really get, if they do not change."""
        rank = max(1.0, self.false_alarm_rate * (self.held_out_days + 1))
        low, high = special.betaincinv(rank, self.held_out_days + 1 - rank, [0.05, 0.95])
        return 0.0 if self.extrapolated else float(low), float(high)

    def sentence(self) -> str:
        rate, (low, high) = f"{100 * self.false_alarm_rate:.3g}%", self.likely_rates
        if self.extrapolated:
            needed = int(np.ceil(1 / self.false_alarm_rate - 1))
            return (
                f"The threshold extrapolates: {self.held_out_days} baseline days are too few to "
                f"promise {rate} false alarms, which takes {needed}. The true rate could be "
                f"up to {high:.0%}."
            )
        return (
            f"The threshold aims at {rate} false alarms; with {self.held_out_days} baseline days, "
            f"the true rate is likely {low:.0%} to {high:.0%}."
        )


@dataclass(frozen=True)
class Prior:
    """How a model's scores, if they are log-probabilities, are spread across people."""

    log_offset: float
    """The offset of the population's threshold: a share r of days scores under log(r) plus this."""
    weight_days: int
    """How many of the patient's own days the prior counts as."""
    wild_score: float
    """The score under which a baseline day is taken for a bad day, and not a usual one."""
    thinness_offset: float = 0
    """The allowance for a thin baseline.

    A model of a thin baseline finds every new day stranger. Across people, n days lower the offset
    by this times 1/n - 1/10.
    """

    def log_offset_for(self, baseline_days: int) -> float:
        thinness = max(0, 1 / baseline_days - 1 / FIRM_BASELINE_DAYS)
        return self.log_offset - self.thinness_offset * thinness


_MAX_WILD_SHARE = 0.2


def calibrate(held_out_scores: FloatArray, rate: float, prior: Prior | None = None) -> Calibration:
    """The threshold that flags `rate` of usual days, from scores of days that their model never
    saw.
    """
    require_rate(rate)
    (threshold,) = thresholds_at(np.array([rate]), held_out_scores, prior)
    return Calibration(float(threshold), rate, len(held_out_scores))


def thresholds_at(
    rates: FloatArray, held_out_scores: FloatArray, prior: Prior | None
) -> FloatArray:
    """The threshold for each false-alarm rate: the patient's own, blended with any prior's."""
    scores = np.sort(held_out_scores)
    if prior is None:
        return _own_thresholds(rates, scores)
    wild = min(int((scores < prior.wild_score).sum()), int(_MAX_WILD_SHARE * len(scores)))
    own_weight = (len(scores) - wild) / (len(scores) - wild + prior.weight_days)
    in_general = np.log(rates) + prior.log_offset_for(len(scores))
    return own_weight * _own_thresholds(rates, scores[wild:]) + (1 - own_weight) * in_general


def log_rates(scores: FloatArray, held_out_scores: FloatArray, prior: Prior | None) -> FloatArray:
    """For each score, the logarithm of the lowest false-alarm rate that flags it.

    It puts days of different patients on one scale. It is exact at the rates that can be tuned to,
    and goes on in a straight line beyond them, up to a rate of 1.
    """
    return log_rates_among([scores], thresholds_at(TUNABLE_RATES, held_out_scores, prior)[None])


def log_rates_among(score_sets: Sequence[FloatArray], thresholds: FloatArray) -> FloatArray:
    """`log_rates` of several sets, end to end, from their thresholds: (sets, tunable rates)."""
    logs, sizes = np.log(TUNABLE_RATES), list(map(len, score_sets))
    pairs = zip(score_sets, thresholds, strict=True)
    within = np.concatenate([np.interp(scores, own, logs) for scores, own in pairs])
    scores = np.concatenate(score_sets)
    lowest, highest = thresholds[:, 0].repeat(sizes), thresholds[:, -1].repeat(sizes)
    slope = (logs[-1] - logs[0]) / (highest - lowest).clip(min=1e-9)
    return (within + slope * (scores - scores.clip(lowest, highest))).clip(max=0)


def require_rate(rate: float) -> None:
    if not 0 < rate <= MAX_FALSE_ALARM_RATE:
        raise InvalidSettingError(
            f"The false-alarm rate must be above 0 and at most {MAX_FALSE_ALARM_RATE} (0.05 means "
            f"5% of usual days), not {rate:g}."
        )


def lowest_promised_rate(held_out_days: int) -> float:
    """The lowest false-alarm rate that so many held-out days can show.

    A new day is the lowest of itself and n others once in n + 1.
    """
    return 1 / (held_out_days + 1)


def _own_thresholds(rates: FloatArray, ordered_scores: FloatArray) -> FloatArray:
    """The threshold for each rate, from the patient's scores alone.

    A new day falls under the k-th lowest of n held-out scores k times in n + 1 (conformal
    prediction). Below the lowest, an exponential tail is assumed.
    """
    count = len(ordered_scores)
    tail = ordered_scores[: count // 3 + 2]
    tail_scale = (tail[-1] - tail[:-1]).mean() if count > 1 else 0.0
    below_the_lowest = tail_scale * np.log(lowest_promised_rate(count) / rates).clip(min=0)
    return (
        np.interp(rates * (count + 1), np.arange(1, count + 1), ordered_scores) - below_the_lowest
    )


def cuts(*score_sets: FloatArray) -> FloatArray:
    """A threshold for each way to split these scores: between neighbours, and past either end."""
    scores = np.unique(np.concatenate(score_sets))
    margin = np.ptp(scores) / 100 or 1.0
    return np.r_[scores[0] - margin, (scores[:-1] + scores[1:]) / 2, scores[-1] + margin]


def share_under(scores: FloatArray, thresholds: FloatArray) -> FloatArray:
    return np.searchsorted(np.sort(scores), thresholds) / len(scores)


def mid_gap(normal_scores: FloatArray, anomalous_scores: FloatArray) -> float:
    """The middle of the gap between two sets; where they overlap, the cut that parts them best."""
    options = cuts(normal_scores, anomalous_scores)
    parted = share_under(anomalous_scores, options) - share_under(normal_scores, options)
    return float(options[parted.argmax()])
