from itertools import product

import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from hypothesis import given
from hypothesis import strategies as st

from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.hmm import inference
from glucose_core.detection.hmm.states import UNIFORM_START
from glucose_core.simulation.patients import Profile
from tests.builders import usual_days


@given(st.integers(0, 10**6), st.integers(1, 6), st.booleans())
def test_against_every_path_enumerated(seed, steps, by_time_of_day):
    rng = np.random.default_rng(seed)
    start = rng.dirichlet(np.ones(3))
    into = rng.random((steps if by_time_of_day else 1, 3, 3)) * [[1, 1, 1], [1, 1, 0], [0, 1, 1]]
    into = np.broadcast_to(into / into.sum(axis=2, keepdims=True), (steps, 3, 3))
    likelihood = rng.random((2, steps, 3))
    likelihood[1, steps // 2] = 1  # A gap.
    chain = start, into if by_time_of_day else into[0], likelihood

    paths = np.array(list(product(range(3), repeat=steps)))
    at = np.arange(steps)
    prior = start[paths[:, 0]] * into[at[1:], paths[:, :-1], paths[:, 1:]].prod(axis=1)
    for day in range(2):
        joint = prior * likelihood[day, at, paths].prod(axis=1)
        marginals = [[joint[paths[:, t] == s].sum() for s in range(3)] for t in at] / joint.sum()
        total = inference.step_log_likelihoods(*chain)[day].sum()
        assert total == pytest.approx(np.log(joint.sum()), abs=1e-12)
        assert inference.viterbi(*chain)[day].tolist() == paths[joint.argmax()].tolist()
        np.testing.assert_allclose(inference.posteriors(*chain)[day], marginals, atol=1e-12)


def test_a_batch_equals_hmmlearn_day_by_day():
    days = usual_days(Profile.HEALTHY)
    model = ClassicModel.fit(days[:30], SymbolSet())
    peer = CategoricalHMM(3, n_features=model.symbols.count)
    peer.startprob_, peer.transmat_ = UNIFORM_START, model.transitions
    peer.emissionprob_ = model.emissions
    observed = model.symbols.encode(days.mg_dl)[:, :, None]
    np.testing.assert_allclose(model.score(days), [peer.score(d) for d in observed], 0, 1e-9)
    np.testing.assert_array_equal(model.decode(days), [peer.predict(d) for d in observed])
    np.testing.assert_allclose(
        model.posteriors(days), [peer.predict_proba(d) for d in observed], 0, 1e-9
    )
