import numpy as np
import pytest

from glucose_core import DayGrid, GlucoDayError, State, default_baseline, read_file
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from glucose_core.detection.envelope import LAX, Envelope
from glucose_core.detection.hmm.states import GAP
from glucose_core.simulation.patients import Profile
from tests.builders import evenly, usual_days, with_gap


def fitted(profile=Profile.HEALTHY, **symbols):
    return ClassicModel.fit(usual_days(profile)[:30], SymbolSet(**symbols))


def assert_states_keep_their_meaning(model):
    typical = model.emissions @ np.arange(model.symbols.count)
    assert typical[State.SLEEP] < typical[State.FASTING] < typical[State.MEAL]
    assert model.transitions[State.MEAL, State.SLEEP] == 0
    assert model.transitions[State.SLEEP, State.FASTING] == 0


def test_a_window_is_the_hour_that_ends_with_its_step():
    mg_dl = np.full(48, 80.0)
    mg_dl[17] = 110  # 08:30
    (ranges,) = SymbolSet().measure(DayGrid.from_readings(evenly(mg_dl, 30)).mg_dl)
    assert ranges.tolist() == [0] * 16 + [30] * 3 + [0] * 29


@pytest.mark.parametrize(("step", "window"), [(5, 30), (15, 60), (60, 120)])
def test_step_and_window_can_be_set(step, window):
    model = fitted(step_minutes=step, window_minutes=window)
    assert model.decode(usual_days()).shape == (60, 1440 // step)


@pytest.mark.parametrize(("step", "window"), [(0, 60), (7, 60), (35, 70), (30, 20), (30, 999)])
def test_impossible_steps_and_windows_are_named(step, window):
    with pytest.raises(GlucoDayError, match="must be a multiple of 5"):
        SymbolSet(step_minutes=step, window_minutes=window)


@pytest.mark.parametrize("kind", SymbolKind)
@pytest.mark.parametrize("profile", Profile)
def test_states_keep_their_meaning(profile, kind):
    assert_states_keep_their_meaning(fitted(profile, kind=kind))


def test_states_keep_their_meaning_on_real_patients(shared):
    for path in (shared / "data/physiocgm").glob("*.csv"):
        days = DayGrid.from_readings(read_file(path).records[0].readings)
        assert_states_keep_their_meaning(ClassicModel.fit(default_baseline(days), SymbolSet()))


def test_the_healthy_day_decodes_as_the_paper_describes():
    paths = fitted().decode(usual_days(Profile.HEALTHY)[30:])
    assert (paths[:, 4:14] == State.SLEEP).mean() > 0.9
    assert (paths[:, [17, 27, 37]] == State.MEAL).mean() > 0.95
    assert (paths[:, np.r_[21:25, 31:35]] == State.FASTING).mean() > 0.5


def test_an_unseen_symbol_scores_low_but_finite():
    model = fitted()
    (wild,) = model.score(DayGrid.from_readings(evenly(np.tile([40.0, 400], 144))))
    assert -np.inf < wild < model.score(usual_days(Profile.HEALTHY)).min()


@pytest.mark.parametrize("hours", [(0, 6), (8, 14), (18, 24)])
def test_a_day_with_a_gap_scores_on_the_same_scale(hours):
    model, days = fitted(Profile.TYPE_1), usual_days()[30:]
    whole, holed = model.score(days), model.score(with_gap(days, *hours))
    assert abs(holed.mean() - whole.mean()) < whole.std() / 3
    assert (model.decode(with_gap(days, *hours))[:, 2 * hours[0] : 2 * hours[1]] == GAP).all()


def test_the_envelope_strict_and_lax():
    envelope = Envelope.fit(DayGrid.from_readings(evenly(np.repeat([100.0, 120], 288))))
    days = DayGrid.from_readings(evenly(np.repeat([100.0, 120, 121, 99, 133, 89], 288)))
    assert envelope.flags(days).tolist() == [False, False, True, True, True, True]
    assert envelope.flags(days, LAX).tolist() == [False, False, False, False, True, True]
