"""The classic model on 10,000 days at once, against hmmlearn day by day."""

import numpy as np
from hmmlearn.hmm import CategoricalHMM

from benchmarks.timing import report, seconds
from glucose_core import DayGrid
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.hmm.states import UNIFORM_START
from glucose_core.simulation.patients import Profile, simulate

symbols = SymbolSet()
grids = [DayGrid.from_readings(simulate(Profile.HEALTHY, 2500, s).readings) for s in range(4)]
model = ClassicModel.fit(grids[0][:30], symbols)
observed = np.vstack([symbols.encode(grid.mg_dl) for grid in grids])
peer = CategoricalHMM(3, n_features=symbols.count)
peer.startprob_, peer.transmat_, peer.emissionprob_ = (
    UNIFORM_START,
    model.transitions,
    model.emissions,
)


def batch():
    return model.step_scores(observed).sum(axis=1)


def day_by_day():
    return np.array([peer.score(day[:, None]) for day in observed])


report("Largest difference", np.abs(batch() - day_by_day()).max(), at_most=1e-9)
report("Times as fast as hmmlearn", seconds(day_by_day, 3) / seconds(batch), at_least=30)
