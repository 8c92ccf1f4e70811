"""The experiments behind figures 3 to 8 of Zhu 2011, on simulated healthy days."""

from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.detection.calibration import mid_gap
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from glucose_core.detection.detector import Scorer, fit_detector
from glucose_core.detection.envelope import LAX, STRICT, Envelope
from glucose_core.experiments.trial import NORMAL, SHIFTED, Trial, TrialScores, build_trial
from glucose_core.record.days import DayGrid
from glucose_core.simulation.faults import RECIPES, Fault
from glucose_core.simulation.patients import Profile, simulate

TEST_DAYS = 100
HMM_RANGES = "HMM, ranges"


@dataclass(frozen=True, eq=False)
class PaperRun:
    """One HMM on the test days. Its threshold was set mid-gap on another set of days."""

    scores: TrialScores
    threshold: float

    @property
    def flags(self) -> dict[str, BoolArray]:
        return {kind: scores < self.threshold for kind, scores in self.scores.by_kind.items()}

    @property
    def overlap(self) -> float:
        """The share of anomalous days that score no lower than the lowest normal day."""
        return float((self.scores.anomalous >= self.scores.by_kind[NORMAL].min()).mean())

    @property
    def clean_gaps(self) -> dict[str, bool]:
        """For each fault, whether every day with it scores lower than every normal day."""
        lowest_normal = self.scores.by_kind[NORMAL].min()
        return {kind: bool(own.max() < lowest_normal) for kind, own in self.scores.by_fault.items()}


@dataclass(frozen=True)
class Comparison:
    figure: int
    subject: str
    paper: str
    ours: str


@dataclass(frozen=True, eq=False)
class Reproduction:
    levels_30: PaperRun
    ranges_100: PaperRun
    ranges_30: PaperRun
    training_30: DayGrid
    envelope: Envelope
    flags: dict[str, dict[str, BoolArray]]
    """Which test days were flagged: by method, each trained on 30 days, then by kind of day."""

    def flagged_shares(self) -> dict[str, dict[str, float]]:
        return {
            method: {kind: float(flags.mean()) for kind, flags in by_kind.items()}
            for method, by_kind in self.flags.items()
        }

    def right_calls(self, method: str) -> tuple[FloatArray, FloatArray]:
        """Each test day's share of faults flagged, and whether its shifted copy was left alone.

        Their means are the paper's two recalls.
        """
        by_kind = self.flags[method]
        caught = np.mean([by_kind[fault] for fault in self.ranges_30.scores.by_fault], axis=0)
        return caught, (~by_kind[SHIFTED]).astype(float)

    def unseen_by_ranges(self) -> list[str]:
        """The faults that range symbols miss more often than not."""
        shares = self.flagged_shares()[HMM_RANGES]
        return [fault for fault in self.ranges_30.scores.by_fault if shares[fault] < 0.5]

    def comparisons(self) -> list[Comparison]:
        def overlap(run: PaperRun) -> str:
            return f"{run.overlap:.0%} overlap; threshold {run.threshold:.0f}"

        def recalls(method: str) -> str:
            caught, kept = self.right_calls(method)
            return f"{caught.mean():.2f} for anomalous days, {kept.mean():.2f} for shifted ones"

        shares = self.flagged_shares()
        shifted = f"{shares[HMM_RANGES][SHIFTED]:.0%} flagged"
        outside = f"{shares['Envelope, strict'][NORMAL]:.0%} of new normal days leave it"
        rows = [
            (3, "Raw levels, 30 training days", "about 25% overlap", overlap(self.levels_30)),
            (4, "Ranges, 100 training days", "no overlap; threshold -95", overlap(self.ranges_100)),
            (5, "Ranges, 30 training days", "no overlap", overlap(self.ranges_30)),
            (6, "Shifted days", "none flagged", shifted),
            (7, "Envelope of 30 days", "precision 1", outside),
            (8, "Recall, HMM", "1 for anomalous days, 1 for shifted ones", recalls(HMM_RANGES)),
            (
                8,
                "Recall, strict envelope",
                "0.9 for anomalous days, 0.3 for shifted ones",
                recalls("Envelope, strict"),
            ),
            (
                8,
                "Recall, lax envelope",
                "lower for anomalous days, higher for shifted ones",
                recalls("Envelope, lax"),
            ),
        ]
        return [Comparison(*row) for row in rows]


def reproduce(seed: int = 0, chosen: tuple[Fault, ...] = tuple(Fault)) -> Reproduction:
    """Repeat the experiments, with 100 separate days each for training, tuning and testing."""
    record = simulate(Profile.HEALTHY, 3 * TEST_DAYS + 1, seed).readings
    days = DayGrid.from_readings(record)
    faults = {fault.label: RECIPES[fault] for fault in chosen}
    tuning, test = (
        build_trial(record, days.dates[start : start + TEST_DAYS], faults, seed + start)
        for start in (TEST_DAYS, 2 * TEST_DAYS)
    )
    levels_30, ranges_100, ranges_30 = (
        _run(ClassicModel.fit(days[:count], SymbolSet(kind)), tuning, test)
        for kind, count in (
            (SymbolKind.LEVELS, 30),
            (SymbolKind.RANGES, 100),
            (SymbolKind.RANGES, 30),
        )
    )
    envelope = Envelope.fit(days[:30])
    flags = {HMM_RANGES: ranges_30.flags, "HMM, levels": levels_30.flags} | {
        name: {kind: envelope.flags(each.days, slack) for kind, each in test.sets.items()}
        for name, slack in (("Envelope, strict", STRICT), ("Envelope, lax", LAX))
    }
    personal = fit_detector(days[:30]).model
    flags["Personal model"] = _run(personal, tuning, test).flags
    return Reproduction(levels_30, ranges_100, ranges_30, days[:30], envelope, flags)


def _run(model: Scorer, tuning: Trial, test: Trial) -> PaperRun:
    tuned = tuning.score(model)
    return PaperRun(test.score(model), mid_gap(tuned.by_kind[NORMAL], tuned.anomalous))
