import numpy as np
import pandas as pd
import pytest

from glucose_core import Readings, Unit
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.summary import Summary
from tests.builders import evenly

SAME_AS_IGLU = {
    "mean_mg_dl": "mean",
    "sd_mg_dl": "SD",
    "cv": "CV",
    "gmi": "GMI",
    "gri": "GRI",
    "in_range": "in_range_70_180",
    **{name: name for name in ("below_54", "below_70", "above_180", "above_250")},
    "low_episodes": "episodes_hypo_lv1",
    "very_low_episodes": "episodes_hypo_lv2",
    "extended_low_episodes": "episodes_hypo_extended",
    "high_episodes": "episodes_hyper_lv1",
    "very_high_episodes": "episodes_hyper_lv2",
}


def test_agrees_with_r_iglu(glucoday, shared):
    expected = pd.read_csv(shared / "data/iglu/expected.csv", index_col="id")
    patients = glucoday.json("metrics", shared / "data/iglu/example_data_5_subject.csv")["patients"]
    assert [patient["id"] for patient in patients] == list(expected.index)
    for patient in patients:
        for ours, theirs in SAME_AS_IGLU.items():
            assert patient[ours] == pytest.approx(expected.loc[patient["id"], theirs], abs=0.1), (
                ours
            )


@pytest.mark.parametrize(
    ("side", "edge", "mg_dl", "mmol_l"),
    [
        ("under", 54, (53, 54), (2.9, 3.0)),
        ("under", 63, (62, 63), (3.4, 3.5)),
        ("under", 70, (69, 70), (3.8, 3.9)),
        ("over", 140, (141, 140), (7.9, 7.8)),
        ("over", 180, (181, 180), (10.1, 10.0)),
        ("over", 250, (251, 250), (14.0, 13.9)),
    ],
)
def test_every_edge_in_both_units(side, edge, mg_dl, mmol_l):
    for past_then_inside in (np.array(mg_dl, float), Unit.MMOL_L.to_mg_dl(np.array(mmol_l))):
        minutes = Minutes.of(past_then_inside, np.array([1.0, 9]))
        assert getattr(minutes, f"percent_{side}")(edge) == 10


def test_time_is_weighed_and_not_rows():
    low_half = evenly(np.full(720, 60.0), 1)
    rest = evenly(np.full(48, 120.0), 15, "2024-03-14T12:00")
    summary = Summary.of(Readings.join([low_half, rest]))
    assert summary.minutes.percent_under(70) == pytest.approx(50, abs=0.1)
    assert summary.mean_mg_dl == pytest.approx(90, abs=0.1)
    assert summary.wear_percent == pytest.approx(100, abs=0.1)


def test_a_gap_is_not_worn_and_little_data_is_warned_of():
    mg_dl = np.full(14 * 288, 100.0)
    assert Summary.of(evenly(mg_dl)).caution is None
    mg_dl[288 : 8 * 288] = np.nan
    summary = Summary.of(evenly(mg_dl))
    assert summary.wear_percent == pytest.approx(50)
    assert "7.0 days' worth in 14" in summary.caution


def test_the_profile_gives_percentiles_of_days():
    profile = daily_profile(evenly(np.repeat(np.arange(100.0, 201), 288)))
    assert profile == pytest.approx(np.array([[105], [125], [150], [175], [195]]) * np.ones(49))
