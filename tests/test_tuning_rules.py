"""The Threshold screen's rules that need no clinic: links, rates in batches, and small curves."""

from datetime import date

import numpy as np
import pytest

from glucose_core import ModelName, Readings
from glucose_core.detection.calibration import TUNABLE_RATES, thresholds_at
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile
from glucose_core.tuning.choices import Axis, Choices, Days
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.rates import thresholds_of
from glucose_core.tuning.session import Example


@pytest.mark.parametrize("days", [5, 7, 10, 30])
@pytest.mark.parametrize("model", ModelName)
def test_thresholds_in_a_batch_are_those_of_each_baseline_alone(model, days):
    held_out = -np.random.default_rng(0).exponential(3, (300, days))
    alone = [thresholds_at(TUNABLE_RATES, own, model.score_prior) for own in held_out]
    np.testing.assert_allclose(thresholds_of(held_out, model.score_prior), alone, atol=1e-9)


def test_a_link_to_generated_days_overrides_every_default_of_the_visitor():
    teachers = Choices(
        days=Days.GENERATED,
        faults=(Fault.NIGHT_LOW, Fault.NIGHT_AT_7),
        person=Profile.TYPE_2,
        count=50,
        seed=3,
        axis=Axis.RATE,
        anomalous_percent=25,
        line=0.123,
    )
    visitors = Choices(number=Measure.CLASSIC_LIKELIHOOD)
    assert visitors.with_query(teachers.as_query()) == (teachers, [])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("count", "9"),
        ("count", "100001"),
        ("seed", "-1"),
        ("seed", "1.5"),
        ("faults", "night-low,gremlins"),
        ("faults", ""),
        ("number", "luck"),
        ("anomalous_percent", "100"),
        ("line", "nan"),
        ("line", "0.7"),
    ],
)
def test_a_bad_value_in_a_link_falls_back_alone_and_is_named(name, text):
    query = {"days": "generated", "axis": "rate", name: text}
    assert Choices().with_query(query) == (Choices(days=Days.GENERATED, axis=Axis.RATE), [name])


def test_a_small_curve_keeps_a_brief_peak_a_brief_dip_and_a_gap():
    slots = np.r_[:200, 240:288]
    mg_dl = np.select([slots == 100, slots == 103], [300.0, 50.0], 120.0)
    times = np.datetime64("2025-01-01T00:00") + slots * np.timedelta64(5, "m")
    hours, kept = Example(None, date(2025, 1, 1), "Normal", 0, Readings.of(times, mg_dl)).sketch
    assert (np.nanmax(kept), np.nanmin(kept)) == (300, 50)
    assert np.isnan(kept[(hours > 17) & (hours < 19.5)]).all()
