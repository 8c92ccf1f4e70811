from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glucose_core import DayGrid, Readings
from glucose_core.levels import inputs, physiology
from glucose_core.levels.features import HISTORY, RECENT, Featuriser
from glucose_core.levels.person import Group, Person
from glucose_core.levels.physiology import Constants
from glucose_core.record.events import Events
from tests.levels.helpers import DAY, logged, simulated

NO_SENSOR = DayGrid.from_readings(Readings.of([], []))
BODY = Constants(resting_mg_dl=120, background_u_h=0.8)


def day(*entries, group=Group.TYPE_1, mass_kg=70, constants=BODY, step=3):
    person = Person(group, mass_kg, NO_SENSOR, logged(*entries))
    (values,) = physiology.simulate(person, np.array([DAY]), constants, step)
    return dict(zip(physiology.FEATURES, values.T, strict=True))


@pytest.mark.parametrize("group", Group)
def test_with_nothing_logged_glucose_rests(group):
    assert day(group=group)["G"] == pytest.approx(120)


@pytest.mark.parametrize(
    ("entry", "sign"),
    [
        ((8, "carbs", 60), 1),
        ((8, "carbs", np.nan), 1),
        ((8, "insulin", 3), -1),
        ((8, "oral_drug", 1), -1),
        ((8, "long_insulin", 40), -1),
        ((8, "basal_rate", 0), 1),
        ((8, "exercise", 60), -1),
        ((8, "activity", 300), -1),
        ((0, "sleep", 200), 1),
        ((8, "sleep_quality", 20), 1),
    ],
)
def test_each_input_moves_glucose_the_right_way_and_only_afterwards(entry, sign):
    change = sign * (day(entry)["G"] - 120)
    assert change[: 8 * 20 + 1] == pytest.approx(0, abs=1e-9)
    assert change.max() > 1
    assert change.min() > -1e-9


def test_a_meal_rises_least_with_a_working_pancreas_and_then_passes():
    curves = {group: day((8, "carbs", 60), group=group)["G"] for group in Group}
    assert curves[Group.NONE].max() < curves[Group.TYPE_2].max() < curves[Group.TYPE_1].max()
    assert [curve[-1] for curve in curves.values()] == pytest.approx([120] * len(Group), abs=1)


def test_the_gut_follows_the_closed_form():
    minutes = np.arange(300)
    expected = 60 * 25 / (25 - 20) * (np.exp(-minutes / 25) - np.exp(-minutes / 20))
    assert day((0, "carbs", 60), step=1)["Cg2"][:300] == pytest.approx(expected, abs=1)


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.integers(-24, 0), st.sampled_from(["carbs", "insulin"]), st.floats(0, 300)),
        max_size=6,
    ),
    st.sampled_from(Group),
    st.floats(10, 350),
    st.floats(0.1, 2),
    st.integers(1, 5),
)
def test_the_dynamics_settle_after_any_log(entries, group, mass_kg, sensitivity, step):
    constants = Constants(110, 0.01 * mass_kg, sensitivity=sensitivity)
    values = day(*entries, group=group, mass_kg=mass_kg, constants=constants, step=step)
    assert all(np.isfinite(each).all() and (each >= 0).all() for each in values.values())
    assert values["G"][-10:] == pytest.approx(110, abs=3)


def test_an_hour_at_one_met_burns_a_calorie_a_kilogram():
    assert inputs.calories(np.array([60.0]), 80) == pytest.approx([80])


def test_tuning_finds_the_constants_that_made_the_days():
    person = simulated()
    truth = replace(
        physiology.tune(person, 5), digestion_speed=1.6, carb_share=0.4, sensitivity=0.5
    )
    made = physiology.simulate(person, person.grid.dates, truth, 5)[..., -1]
    found = physiology.tune(replace(person, grid=replace(person.grid, mg_dl=made)), 5)
    assert (found.digestion_speed, found.carb_share, found.sensitivity) == (1.6, 0.4, 0.5)


def test_the_61_features():
    person = simulated()
    dates = person.sensor_dates[-2:]
    features = Featuriser.fit(person.before(dates[0])).of(dates)
    assert features.shape == (2, 480, 61)
    noon_mg_dl = np.nanmean(person.grid.mg_dl[-7:-2, 144])
    assert features[:, 240, HISTORY[0]] == pytest.approx(4 * np.log(noon_mg_dl / 120), rel=1e-5)
    assert (features[0, 240, RECENT].reshape(5, 10) == features[0, 240:235:-1, :10]).all()


def test_a_training_days_history_is_of_other_days():
    person = simulated()
    doubled = person.grid.mg_dl * np.where(np.arange(12) == 1, 2, 1)[:, None]
    first, second = (
        Featuriser.fit(replace(person, grid=replace(person.grid, mg_dl=each))).training.features[
            ..., HISTORY
        ]
        for each in (person.grid.mg_dl, doubled)
    )
    assert (first[1] == second[1]).all()
    assert (first[2] != second[2]).any()


def test_missing_streams_are_ordinary_and_named():
    person = replace(simulated(), events=Events.of(), stated_mass_kg=None)
    assert np.isfinite(Featuriser.fit(person).training.features).all()
    assert person.missing(DAY) == ["meals", "insulin", "activity", "sleep", "body mass"]


def test_gestational_diabetes_is_modelled_as_type_2():
    curve = day((8, "carbs", 60), group=Group.GESTATIONAL)["G"]
    assert curve == pytest.approx(day((8, "carbs", 60), group=Group.TYPE_2)["G"])
    assert Group.GESTATIONAL.number == Group.TYPE_2.number
