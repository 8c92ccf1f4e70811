"""The personal model. docs/detection.md gives the method and the evidence for each part.

The HMM and the usual level turn a day into signals. Each scan finds the day's most extreme window
of one signal, and asks how probable a peak that high is for this patient. The score is the log of
those probabilities' weighted harmonic mean, which the rarest of them dominates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from glucose_core.arrays import FloatArray, IntArray, nanmean, nanmedian
from glucose_core.detection.calibration import Prior
from glucose_core.detection.findings import Cause
from glucose_core.detection.hmm.states import Decoded
from glucose_core.detection.personal import day_states, population, texture
from glucose_core.detection.personal.explanation import Clue, choose_findings
from glucose_core.detection.personal.scans import SCANS, Scan
from glucose_core.detection.personal.signals import UsualDay, signals_of
from glucose_core.record.days import DayGrid
from glucose_core.record.events import Events

POPULATION_WEIGHT_DAYS = 45
SCORE_PRIOR = Prior(log_offset=-0.3, weight_days=15, wild_score=-5.5, thinness_offset=18)
_SPREAD_CAP = 3
# The least that a patient's peaks are taken to vary, as a share of the population's: for the
# sensor's texture, and for glucose. Else the most regular people are flagged for a late lunch.
_SMALLEST_SPREAD_SHARES = (0.05, 0.7)


@dataclass(frozen=True, eq=False)
class UsualPeaks:
    """The centre and spread of the baseline's daily peaks, for each scan and window length."""

    centre: FloatArray
    spread: FloatArray
    highest: FloatArray
    days: int

    @classmethod
    def of(cls, peaks: FloatArray) -> Self:
        known = np.where(np.isfinite(peaks).any(axis=0), peaks, np.inf)
        centre = nanmedian(known)
        apart = np.abs(known - np.nan_to_num(centre, posinf=0))
        # Capped, so that a few bad baseline days do not make their like look usual.
        cap = _SPREAD_CAP * nanmedian(apart)
        spread = nanmean(np.minimum(apart, cap))
        unseen = np.where(np.isinf(centre), np.nan, 1)
        return cls(centre * unseen, spread * unseen, np.fmax.reduce(known), len(peaks))

    def standard_scores(
        self, peaks: FloatArray, population_spread: FloatArray, smallest_share: FloatArray
    ) -> FloatArray:
        # On a log scale, so that a very steady patient is not drowned by the population.
        own = self.days / (self.days + POPULATION_WEIGHT_DAYS)
        floored = np.maximum(self.spread, population_spread * smallest_share)
        return (peaks - self.centre) / (floored**own * population_spread ** (1 - own))


@dataclass(frozen=True, eq=False)
class PersonalModel:
    """The personal model, fitted to one baseline.

    A "look" is one scan at one window length, and each look is a column of the results.
    """

    baseline: DayGrid
    usual: UsualDay
    scans: tuple[Scan, ...]
    baseline_spacing_slots: int
    _peaks_by_spacing: dict[int, UsualPeaks]

    @classmethod
    def fit(cls, baseline: DayGrid, scans: tuple[Scan, ...] = SCANS) -> Self:
        return cls.fit_each([baseline], scans)[0]

    @classmethod
    def fit_each(cls, baselines: Sequence[DayGrid], scans: tuple[Scan, ...] = SCANS) -> list[Self]:
        """Fit a model to each baseline, which is much quicker than fitting them one at a time."""
        return [
            cls(days, usual, scans, int(np.sort(texture.spacing(days))[len(days) // 2]), {})
            for days, usual in zip(baselines, UsualDay.fit_each(baselines), strict=True)
        ]

    @property
    def looks(self) -> list[tuple[Scan, float]]:
        """Each scan with each of its window lengths, in the order of every result's columns."""
        return [(scan, hours) for scan in self.scans for hours in scan.window_hours]

    def score(self, days: DayGrid) -> FloatArray:
        """The log-probability of a day as unusual as this."""
        return score_each([self], [days])[0]

    def log_likelihood(self, days: DayGrid) -> FloatArray:
        """Each day's log-likelihood under the HMM alone.

        It is shown for teaching, and flags nothing.

        As in the classic model, a gap adds what that time of day adds to a baseline day.
        """
        steps, known = map(self.usual.rhythm.step_log_likelihoods, (days, self.baseline))
        usual = nanmean(np.where(np.isfinite(known).any(axis=0), known, nanmean(known.ravel())))
        return np.where(np.isnan(steps), usual, steps).sum(axis=1)

    def decode(self, days: DayGrid) -> IntArray:
        return self.states(days).path

    def states(self, days: DayGrid, events: Events | None = None) -> Decoded:
        return day_states.decode(self.usual.rhythm, days, events)

    def log_probabilities(self, days: DayGrid) -> FloatArray:
        """The log-probability of each day's peaks, as (days, looks).

        A look that a day has too little data for says nothing.
        """
        return _log_probabilities([self], [days])

    def log_probabilities_of(self, statistics: FloatArray, spacing_slots: int) -> FloatArray:
        """The log-probability of each of these (rows, looks), as if they were days' peaks.

        A missing one is not rare at all.
        """
        scores = self.usual_peaks(spacing_slots).standard_scores(
            statistics, self._population_spread, self._smallest_shares
        )
        return self._tails(np.nan_to_num(scores, nan=-np.inf))

    def weigh(self, log_probabilities: FloatArray) -> FloatArray:
        """Each look's evidence: minus the score that it alone would give."""
        weights = np.array([scan.weight / len(scan.window_hours) for scan, _ in self.looks])
        return np.log(weights / weights.sum()) - log_probabilities

    @property
    def _norms(self) -> list[population.Norm]:
        return [population.norms()[population.key(scan.name, hours)] for scan, hours in self.looks]

    @property
    def _population_spread(self) -> FloatArray:
        return np.array([norm.spread for norm in self._norms])

    @property
    def _smallest_shares(self) -> FloatArray:
        of_sensor = [scan.pattern.is_sensor_fault for scan, _ in self.looks]
        return np.where(of_sensor, *_SMALLEST_SPREAD_SHARES)

    def _tails(self, standard_scores: FloatArray) -> FloatArray:
        pairs = zip(self._norms, standard_scores.T, strict=True)
        return np.column_stack([norm.log_probability(scores) for norm, scores in pairs])

    def standard_scores(self, days: DayGrid, population_spread: FloatArray) -> FloatArray:
        return _standard_scores([self], [days], population_spread)

    def usual_peaks(self, spacing_slots: int) -> UsualPeaks:
        _learn_usual_peaks([self], spacing_slots)
        return self._peaks_by_spacing[spacing_slots]

    def explain(self, days: DayGrid, threshold: float) -> list[tuple[Cause, ...]]:
        evidence, spacings = self._evidence(days), self.spacings(days)
        found: list[tuple[Cause, ...]] = [()] * len(days)
        for spacing in np.unique(spacings).tolist():
            rows = np.flatnonzero(spacings == spacing)
            signals = self.usual.signals(days[rows], spacing)
            slides = [scan.slide(signals, hours) for scan, hours in self.looks]
            traces = [scan.signal(signals) for scan, _ in self.looks]
            highest = self.usual_peaks(spacing).highest
            for at, row in enumerate(rows.tolist()):
                clues = [
                    Clue(scan, evidence[row, n], traces[n][at], slides[n][at], highest[n])
                    for n, (scan, _) in enumerate(self.looks)
                ]
                found[row] = choose_findings(clues, threshold, days[[row]], self.baseline)
        return found

    def _evidence(self, days: DayGrid) -> FloatArray:
        return self.weigh(self.log_probabilities(days))

    def spacings(self, days: DayGrid) -> IntArray:
        """The spacing, in slots, at which to judge each day: its own, or the baseline's if that is
        wider.
        """
        return np.maximum(texture.spacing(days), self.baseline_spacing_slots)


def score_each(models: Sequence[PersonalModel], grids: Sequence[DayGrid]) -> list[FloatArray]:
    """Each model's scores of its own days, all at once. The models must have the same scans."""
    scores = -special.logsumexp(models[0].weigh(_log_probabilities(models, grids)), axis=1)
    return _by_grid(scores, grids)


def _log_probabilities(models: Sequence[PersonalModel], grids: Sequence[DayGrid]) -> FloatArray:
    standard_scores = _standard_scores(models, grids, models[0]._population_spread)
    return models[0]._tails(np.nan_to_num(standard_scores))


def _standard_scores(
    models: Sequence[PersonalModel], grids: Sequence[DayGrid], population_spread: FloatArray
) -> FloatArray:
    """How far each day's peaks lie above the usual ones, in spreads, as (all days, looks)."""
    spacings = [model.spacings(days) for model, days in zip(models, grids, strict=True)]
    every_spacing, smallest_shares = np.concatenate(spacings), models[0]._smallest_shares
    scores = np.empty((len(every_spacing), len(smallest_shares)))
    for spacing in np.unique(every_spacing).tolist():
        owners = [n for n, own in enumerate(spacings) if spacing in own]
        judges = [models[n] for n in owners]
        _learn_usual_peaks(judges, spacing)
        peaks = _peaks(judges, [grids[n][spacings[n] == spacing] for n in owners], spacing)
        scores[every_spacing == spacing] = np.vstack(
            [
                judge.usual_peaks(spacing).standard_scores(own, population_spread, smallest_shares)
                for judge, own in zip(judges, peaks, strict=True)
            ]
        )
    return scores


def _learn_usual_peaks(models: Sequence[PersonalModel], spacing_slots: int) -> None:
    if lacking := [each for each in models if spacing_slots not in each._peaks_by_spacing]:
        peaks = _peaks(lacking, [each.baseline for each in lacking], spacing_slots)
        for model, own in zip(lacking, peaks, strict=True):
            model._peaks_by_spacing[spacing_slots] = UsualPeaks.of(own)


def _peaks(
    models: Sequence[PersonalModel], grids: Sequence[DayGrid], spacing_slots: int
) -> list[FloatArray]:
    """For each model, its days' highest statistics, as (days, looks)."""
    signals = signals_of([each.usual for each in models], grids, spacing_slots)
    slides = (scan.slide(signals, hours) for scan, hours in models[0].looks)
    return _by_grid(np.column_stack([np.fmax.reduce(each, axis=1) for each in slides]), grids)


def _by_grid(rows: FloatArray, grids: Sequence[DayGrid]) -> list[FloatArray]:
    return np.split(rows, np.cumsum([len(each) for each in grids])[:-1])
