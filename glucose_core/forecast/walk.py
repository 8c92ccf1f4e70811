"""Forecasts made walking forward in time: each from earlier entries alone."""

from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray
from glucose_core.forecast.cases import Cases, Interval
from glucose_core.forecast.networks import ForecastSettings, learners

MEAN, LAST, TREND, SHOWN = "Interval's mean", "Last reading", "Recent trend", "Best so far"
COVERAGE = 0.8
_WARM_UP_CASES = 10
_REFIT_GROWTH = 1.3
_METER_RANGE_MG_DL = (20, 600)
_RECENT_ERRORS = 60
_TREND_RATES = np.array([0.3, 0.07])
_TREND_PENALTY = 10


@dataclass(frozen=True, eq=False)
class Forecasts:
    """The forecasts for the cases that had enough before them.

    The last is of the reading that comes next.
    """

    cases: Cases
    by_model: dict[str, FloatArray]
    chosen: list[str]
    """The model that had done best up to each case."""
    mg_dl: FloatArray
    low_mg_dl: FloatArray
    high_mg_dl: FloatArray

    @property
    def actual_mg_dl(self) -> FloatArray:
        return self.cases.actual_mg_dl[:-1]

    @property
    def past(self) -> dict[str, FloatArray]:
        return {name: own[:-1] for name, own in ({SHOWN: self.mg_dl} | self.by_model).items()}

    @property
    def rmse_mg_dl(self) -> dict[str, float]:
        return {name: rmse(own, self.actual_mg_dl) for name, own in self.past.items()}

    @property
    def coverage(self) -> float:
        actual = self.actual_mg_dl
        return float(((self.low_mg_dl[:-1] <= actual) & (actual <= self.high_mg_dl[:-1])).mean())

    @property
    def beats_the_mean(self) -> bool:
        return self.chosen[-1] != MEAN and self.rmse_mg_dl[SHOWN] < self.rmse_mg_dl[MEAN]


def rmse(predicted: FloatArray, actual: FloatArray) -> float:
    return float(np.sqrt(np.mean((predicted - actual) ** 2)))


def walk_forward(cases: Cases, settings: ForecastSettings) -> Forecasts:
    by_model = {
        name: np.full(len(cases), np.nan) for name in (MEAN, LAST, TREND, *learners(0, settings))
    }
    for interval in Interval:
        rows = np.flatnonzero(cases.intervals == interval)
        actual = cases.actual_mg_dl[rows]
        by_model[MEAN][rows[1:]] = actual.cumsum()[:-1] / np.arange(1, len(rows))
        known = _WARM_UP_CASES
        while known < len(rows):
            ahead = rows[known : int(_REFIT_GROWTH * known)]
            for name, learn in learners(interval, settings).items():
                by_model[name][ahead] = learn(cases.inputs[rows[:known]], actual[:known])(
                    cases.inputs[ahead]
                )
            known += len(ahead)
    by_model[LAST], by_model[TREND] = cases.last_mg_dl, _recent_trend(cases, by_model[MEAN])
    table = np.array(list(by_model.values())).clip(*_METER_RANGE_MG_DL)
    ready = np.isfinite(table).all(axis=0)
    best = _best_so_far(cases, table, ready)
    shown = table[best, np.arange(len(cases))]
    low, high = _intervals(cases, shown).clip(*_METER_RANGE_MG_DL)
    names = list(by_model)
    return Forecasts(
        cases[ready],
        dict(zip(names, table[:, ready], strict=True)),
        [names[n] for n in best[ready]],
        shown[ready],
        low[ready],
        high[ready],
    )


def _best_so_far(cases: Cases, table: FloatArray, ready: BoolArray) -> IntArray:
    """For each case, the row of `table` that has gained most on the first row, the mean. A gain
    counts only beyond its standard error, since among so many models one leads by luck."""
    squares = np.where(ready, np.nan_to_num(table - cases.actual_mg_dl) ** 2, 0)
    gains = np.pad(squares[0] - squares, ((0, 0), (1, 0)))
    proven = gains.cumsum(axis=1) - np.sqrt((gains**2).cumsum(axis=1))
    return np.where(ready, proven[:, _earlier_count(cases)].argmax(axis=0), 0)


def _earlier_count(cases: Cases) -> np.ndarray:
    """How many cases came strictly before each. All of them came before the upcoming one."""
    return np.r_[cases.times[:-1].searchsorted(cases.times[:-1]), len(cases) - 1]


def _recent_trend(cases: Cases, mean: FloatArray) -> FloatArray:
    """Forecast the interval's mean, moved by how far readings have lately run from their means.

    This model is ours, and not the paper's. It looks at this interval and at all four, and one
    ridge regression serves them all.
    """
    departure = np.nan_to_num(cases.actual_mg_dl - mean)
    own, shared = np.zeros((len(Interval), len(_TREND_RATES))), np.zeros(len(_TREND_RATES))
    features = np.zeros((len(cases), 2 * len(_TREND_RATES) + 1))
    gram, moment, taken, last = (
        np.zeros((features.shape[1],) * 2),
        np.zeros(features.shape[1]),
        0,
        0.0,
    )
    forecast = np.empty(len(cases))
    for row, earlier in enumerate(_earlier_count(cases)):
        for past in range(taken, earlier):
            last = departure[past]
            gram += np.outer(features[past], features[past])
            moment += features[past] * last
            own[cases.intervals[past]] += _TREND_RATES * (last - own[cases.intervals[past]])
            shared += _TREND_RATES / 2 * (last - shared)
        taken = earlier
        features[row] = *own[cases.intervals[row]], *shared, last
        penalty = _TREND_PENALTY * (departure[:taken].var() if taken else 0) + 1
        forecast[row] = features[row] @ np.linalg.solve(gram + penalty * np.eye(len(gram)), moment)
    return mean + forecast


def _intervals(cases: Cases, shown: FloatArray) -> FloatArray:
    """Each forecast's bounds, as (2, cases), from the latest errors at that time of day."""
    errors, bounds = cases.actual_mg_dl - shown, np.full((2, len(cases)), np.nan)
    tails = [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2]
    for interval in Interval:
        rows = np.flatnonzero(cases.intervals == interval)[1:]
        for n in range(_WARM_UP_CASES - 1, len(rows)):
            bounds[:, rows[n]] = shown[rows[n]] + np.quantile(
                errors[rows[:n]][-_RECENT_ERRORS:], tails, method="weibull"
            )
    return np.array([np.minimum(bounds[0], shown), np.maximum(bounds[1], shown)])
