import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from sklearn import metrics

from glucose_core import GlucoDayError, Unit
from glucose_core.levels import md3rnn, personal, training, words
from glucose_core.levels.network import Network, NetworkSettings
from glucose_core.levels.person import Group
from glucose_core.levels.scale import LevelConfusion, level_of
from tests.levels.helpers import DAY, simulated

TINY = NetworkSettings(width=8, depth=1, updates=40)


def test_an_edge_belongs_to_the_level_below():
    mmol_l = np.array([4.4, 4.5, 6.1, 6.2, 7.8, 7.9, np.nan])
    assert level_of(Unit.MMOL_L.to_mg_dl(mmol_l)).tolist() == [0, 1, 1, 2, 2, 3, -1]


def test_scores_match_scikit_learn():
    actual, inferred = np.random.default_rng(0).choice(4, (2, 500), p=[0.1, 0.2, 0.3, 0.4])
    scores = LevelConfusion.of(actual, inferred)
    assert scores.balanced_accuracy == pytest.approx(
        metrics.balanced_accuracy_score(actual, inferred)
    )
    assert scores.precision == pytest.approx(
        metrics.precision_score(actual, inferred, average=None)
    )


def test_the_papers_confusion_matrix_gives_its_error_types():
    table = [
        [62657, 5521, 3672, 3519],
        [16346, 240584, 27563, 9037],
        [2660, 30905, 188472, 13649],
        [3443, 5620, 14278, 134713],
    ]
    expected = {"A": 0.8214, "B": 0.0767, "C": 0.0547, "D": 0.0381, "E": 0.0091}
    assert LevelConfusion(np.array(table)).error_types == pytest.approx(expected, abs=1e-4)


def test_the_layers_are_equations_17_and_18():
    network, inputs = Network.built_in(), np.random.default_rng(0).normal(size=(6, 61))
    below = [expit(np.r_[x, 1] @ network.weights["input"][2]) for x in inputs]
    for up, back in zip(network.weights["from_below"], network.weights["from_before"], strict=True):
        w_z, w_r, w_h = np.split(np.r_[back, up], 3, axis=1)
        h = np.zeros(len(back))
        for t, x in enumerate(below):
            z, r = expit(np.r_[h, x, 1] @ w_z), expit(np.r_[h, x, 1] @ w_r)
            below[t] = h = (1 - z) * h + z * np.tanh(np.r_[r * h, x, 1] @ w_h)
    found = md3rnn.hidden_states(network, Group.TYPE_2, inputs[None].astype(np.float32))
    assert found[0] == pytest.approx(np.array(below), abs=1e-5)


def test_no_reading_from_the_inferred_period_changes_the_result():
    person = simulated()
    dates = person.sensor_dates[-4:]

    def inferred(scaled_from):
        scale = np.where(person.grid.dates >= scaled_from, 2, 1)[:, None]
        changed = replace(person, grid=replace(person.grid, mg_dl=person.grid.mg_dl * scale))
        model = personal.LevelModel.fit(Network.built_in(), changed, dates[0])
        return np.array([day.probabilities for day in model.infer(dates)])

    untouched = inferred(dates[-1] + 1)
    assert untouched.sum(axis=-1) == pytest.approx(1)
    assert (inferred(dates[0]) == untouched).all()
    assert (inferred(dates[0] - 1) != untouched).any()


def test_a_tiny_network_learns_and_serves_a_new_patient():
    shares = []
    people = [simulated(seed, group=Group.TYPE_2) for seed in range(3)]
    network = training.train_on(people, TINY, progress=shares.append)
    network = Network.from_bytes(network.to_bytes())
    assert shares == pytest.approx(np.arange(1, 41) / 40)
    later = training.Split.of(people[0]).later
    shared = personal.OutputLayer(network, Group.TYPE_2, network.weights["output"])
    assert LevelConfusion.of(later.levels, shared.logits(later.features).argmax(-1)).accuracy > 0.5
    assert personal.check(network, simulated(9, 20, Group.TYPE_2)).model.accuracy > 0.5
    with pytest.raises(GlucoDayError, match="no one in the group 'Type 1'"):
        personal.check(network, simulated())


def test_favouring_rare_levels_calls_more_of_them_from_the_same_probabilities():
    person = simulated(days=20)
    model = personal.LevelModel.fit(Network.built_in(), person, person.check_dates[0])
    (plain,), (wary,) = (
        model.infer(person.check_dates[:1], favour_rare=on) for on in (False, True)
    )
    assert (plain.levels == wary.probabilities.argmax(axis=1)).all()
    assert (wary.levels == 3).sum() < (plain.levels == 3).sum()


def test_the_search_never_sees_check_days(monkeypatch):
    person, seen, split = simulated(days=20), [], training.Split.of
    monkeypatch.setattr(
        training.Split, "of", lambda own, step: seen.append(own) or split(own, step)
    )
    assert training.search([person], replace(TINY, updates=2), trials=1).width == TINY.width
    assert seen[0].grid.dates[-1] < person.check_dates[0]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"version": 2}, "Upgrade"),
        ({"output": np.zeros(3)}, "damaged"),
        ({"costs": np.array([{}])}, "damaged"),
    ],
)
def test_weights_that_do_not_fit_are_refused(change, says):
    file = io.BytesIO()
    np.savez(file, **dict(np.load(io.BytesIO(Network.built_in().to_bytes()))) | change)
    with pytest.raises(GlucoDayError, match=says):
        Network.from_bytes(file.getvalue())


def test_a_notice_takes_three_results_in_a_row():
    levels = np.array([0, 0, 1, 1, 1, 0, 0, 0, 3, 3, 2, 3, 3, 3])
    day = personal.InferredDay(DAY, 3, levels, np.eye(4)[levels])
    assert day.notices == [personal.Run(0, 15, 24), personal.Run(3, 33, 42)]


def test_the_reminder_comes_after_three_weeks():
    person = simulated()
    assert words.reminder(person, person.sensor_dates[-1] + 20) is None
    assert "21 days" in words.reminder(person, person.sensor_dates[-1] + 21)


def test_jax_is_not_loaded_until_needed():
    code = "import sys, glucose_core.cli.levels; print({'jax', 'optuna'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
