"""Where the threshold goes. A day is flagged when its score is under it."""

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.errors import InvalidSettingError

DEFAULT_FALSE_ALARM_RATE = 0.05
MAX_FALSE_ALARM_RATE = 0.5


def lowest_promised_rate(held_out_days: int) -> float:
    """A new day is the lowest of itself and n others once in n + 1; no rarer rate can be seen."""
    return 1 / (held_out_days + 1)


def at_false_alarm_rate(held_out_scores: FloatArray, rate: float) -> float:
    """The threshold that flags `rate` of usual days, from scores of days the model never saw.

    A new day falls under the k-th lowest of n such scores k times in n + 1 (conformal
    prediction). Below the lowest, an exponential tail is assumed.
    """
    if not 0 < rate <= MAX_FALSE_ALARM_RATE:
        raise InvalidSettingError(
            f"The false-alarm rate must be above 0 and at most {MAX_FALSE_ALARM_RATE} (0.05 means "
            f"5% of usual days), not {rate:g}."
        )
    scores = np.sort(held_out_scores)
    lowest_rate = lowest_promised_rate(len(scores))
    if rate >= lowest_rate:
        return float(np.quantile(scores, rate, method="weibull"))
    tail = scores[: len(scores) // 3 + 2]
    tail_scale = (tail[-1] - tail[:-1]).mean() if len(tail) > 1 else 0.0
    return float(scores[0] - tail_scale * np.log(lowest_rate / rate))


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
