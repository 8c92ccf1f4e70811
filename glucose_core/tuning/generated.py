"""A tuning session on simulated people. The same recipe always gives the same days."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from glucose_core.arrays import FloatArray
from glucose_core.detection import calibration
from glucose_core.detection.detector import BASELINE_DAYS, fit_detector
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.record.days import DayGrid
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.real_days import Progress
from glucose_core.tuning.session import Example, Session
from glucose_core.tuning.sets import altered_sets, examples_of, make_trial

FEWEST_DAYS, MOST_DAYS = 10, 100_000
DAYS_A_PERSON = 300
MAX_SEED = 999_999
# More than any set has people, so that no two seeds share one.
_PEOPLE_A_SEED = 1000


@dataclass(frozen=True)
class Recipe:
    """What to generate: so many normal days, as many shifted, and as many with a fault."""

    profile: Profile
    days: int
    faults: tuple[Fault, ...]
    seed: int

    def session(self, measure: Measure, *, is_rate: bool, progress: Progress) -> Session:
        kept: list[Example] = []
        for person, done in enumerate(range(0, self.days, DAYS_A_PERSON)):
            progress(done / self.days)
            days, seed = min(DAYS_A_PERSON, self.days - done), self.seed * _PEOPLE_A_SEED + person
            kept += self._of_one_person(days, seed, measure, is_rate=is_rate)
        return Session(altered_sets(kept, (NORMAL, SHIFTED, ANOMALOUS)), is_rate, marked=[])

    def _of_one_person(
        self, days: int, seed: int, measure: Measure, *, is_rate: bool
    ) -> list[Example]:
        record = simulate(self.profile, BASELINE_DAYS + days + 1, seed).readings
        grid = DayGrid.from_readings(record)
        detector = fit_detector(grid[:BASELINE_DAYS], measure.model)
        scorer, dates = measure.scorer(detector), grid.dates[BASELINE_DAYS:-1].tolist()
        scale = partial(_log_rates, scorer.score(detector.baseline), measure) if is_rate else None
        found = []
        for turn, fault in enumerate(self.faults[: len(dates)]):
            trial_seed = seed * len(Fault) + turn
            trial = make_trial(record, dates[turn :: len(self.faults)], [fault], trial_seed)
            found += examples_of(None, trial, trial.score(scorer), scale)
        return found


def _log_rates(
    held_out: FloatArray, measure: Measure, _: list[date], scores: FloatArray
) -> FloatArray:
    return calibration.log_rates(scores, held_out, measure.prior)
