import io
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge

from glucose_core import Unit
from glucose_core.forecast import networks, tables
from glucose_core.forecast.cases import Interval, build_cases
from glucose_core.forecast.networks import ForecastSettings, Wavelet
from glucose_core.forecast.walk import MEAN, walk_forward
from glucose_core.importers import read_bytes
from glucose_core.record.diary_table import diary_csv, diary_rows
from glucose_core.record.events import EventKind, Events
from glucose_core.simulation.samples import sample_diary
from tests.importers.test_layouts import fixture

HEADER = ",".join(diary_rows(Events.of(), Unit.MMOL_L))


def read(text):
    return read_bytes(text.encode() if isinstance(text, str) else text, needs_readings=False)


@cache
def diary():
    return sample_diary()


def test_the_19_inputs_of_a_worked_example():
    filler = [f"2024-03-{day:02},12:00,BL,5" for day in range(1, 14)]
    text = """2024-03-14,08:00,BB,4,1,,11,2,
        2024-03-14,12:00,BL,5,2,,22,3,
        2024-03-14,18:00,BD,6,9,20,99,1,
        2024-03-15,08:00,BB,7,3,,33,4,1
        2024-03-15,12:30,BL,8,4,,44,5,2
        2024-03-15,14:00,AL,9,1,,6,,4
        2024-03-15,17:30,BD,10,50,50,500,5,5"""
    cases = build_cases(read("\n".join([HEADER, *filler, *text.split()])).records[0].events)
    mmol = Unit.MMOL_L.to_mg_dl
    assert (cases.intervals[-2], cases.actual_mg_dl[-2]) == (
        Interval.AFTERNOON,
        pytest.approx(mmol(10), abs=0.01),
    )
    assert cases.inputs[-2] == pytest.approx(
        [
            mmol(9),
            5,
            50,
            5,
            mmol(8),
            20,
            3,
            mmol(5),
            2,
            22,
            3,
            mmol(6),
            mmol(7),
            3,
            33,
            4,
            10 / 3,
            5.75,
            42,
        ],
        abs=0.01,
    )


@pytest.mark.parametrize("settings", [ForecastSettings(), ForecastSettings(components=4, ridge=1)])
def test_changing_the_future_changes_no_forecast(settings):
    whole = walk_forward(build_cases(diary()), settings)
    at = len(whole.cases) // 2
    future = diary().times >= whole.cases.times[at]
    scrambled = replace(diary(), amounts=np.where(future, diary().amounts * 1.7, diary().amounts))
    for changed in (scrambled, diary()[diary().times <= whole.cases.times[at]]):
        other = walk_forward(build_cases(changed), settings)
        for ours, theirs in zip(
            *(
                [each.mg_dl, each.low_mg_dl, each.high_mg_dl, *each.by_model.values()]
                for each in (whole, other)
            ),
            strict=True,
        ):
            assert theirs[: at + 1] == pytest.approx(ours[: at + 1])


def test_pca_and_ridge_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    inputs, targets = rng.normal(size=(60, 19)) @ rng.normal(size=(19, 19)), rng.normal(size=60)
    scaled = networks.Scaler.fit(inputs)(inputs)
    assert np.abs(networks.principal_axes(scaled, None).T) == pytest.approx(
        np.abs(PCA(0.9).fit(scaled).components_)
    )
    assert networks.ridge_regression(inputs, targets)(inputs) == pytest.approx(
        Ridge(50).fit(scaled, targets).predict(scaled)
    )


@pytest.mark.parametrize(
    ("wavelet", "at_0_and_1"),
    [(Wavelet.MEXICAN_HAT, [1, 0]), (Wavelet.GAUSSIAN, [0, -0.6065]), (Wavelet.MORLET, [1, 0.172])],
)
def test_each_wavelet_network_learns_a_curve(wavelet, at_0_and_1):
    assert wavelet.at(np.array([0.0, 1])) == pytest.approx(at_0_and_1, abs=1e-3)
    x = np.linspace(-2, 2, 200)[:, None]
    network = networks.wavelet_network(x[::2], np.sin(2 * x[::2, 0]), wavelet, ForecastSettings())
    assert np.std(network(x[1::2]) - np.sin(2 * x[1::2, 0])) < 0.2


def test_nothing_beats_the_mean_of_pure_noise():
    times = np.datetime64("2024-01-01T08:00") + np.arange(300) * np.timedelta64(1, "D")
    noise = Events.of(
        times, [EventKind.FINGER_STICK] * 300, np.random.default_rng(0).normal(140, 25, 300)
    )
    made = walk_forward(build_cases(noise), ForecastSettings())
    assert not made.beats_the_mean
    assert made.by_model[MEAN][-1] == pytest.approx(noise.amounts.mean())
    assert 0.74 < made.coverage < 0.86


def test_intervals_hold_when_one_time_of_day_is_logged_less_often():
    rng, days = np.random.default_rng(0), np.arange(120) * np.timedelta64(1, "D")
    mornings, noons = np.datetime64("2024-01-01T08:00") + days, np.datetime64("2024-01-01T12:00")
    times = np.sort(np.r_[mornings, (noons + days)[::3]])
    # A slow wander, so that a network is in the lead while noon is still warming up.
    mg_dl = 160 + 70 * np.sin(np.arange(len(times)) / 6) + rng.normal(0, 10, len(times))
    sticks = Events.of(times, [EventKind.FINGER_STICK] * len(times), mg_dl)
    made = walk_forward(build_cases(sticks), ForecastSettings())
    assert (made.high_mg_dl - made.low_mg_dl).min() > 20
    assert made.coverage > 0.7


def test_uneven_real_diaries_get_intervals_with_width(shared):
    for number in ("04", "19", "62"):
        (record,) = read((shared / f"data/uci_aim94/data-{number}").read_bytes()).records
        made = walk_forward(build_cases(record.events), ForecastSettings())
        assert (made.high_mg_dl - made.low_mg_dl).min() > 20


def test_the_papers_tables():
    cases = build_cases(diary())
    assert list(tables.correlations(cases)) == [each.label for each in Interval]
    errors = tables.cross_validate(cases, ForecastSettings(components=4))
    assert errors.shape == (7, 4)
    lunches = cases.actual_mg_dl[cases.intervals == Interval.MORNING]
    assert np.nanstd(lunches) < errors.loc[MEAN, "Morning"] < 1.1 * np.nanstd(lunches)


def test_clarke_zones():
    pairs = np.array(
        [
            (100, 119),
            (50, 65),
            (100, 150),
            (100, 230),
            (170, 50),
            (60, 100),
            (300, 150),
            (60, 200),
            (200, 60),
        ],
        float,
    )
    assert "".join(tables.clarke_zones(*pairs.T)) == "AABCCDDEE"


@pytest.mark.parametrize("unit", Unit)
def test_a_diary_survives_a_csv_and_a_workbook(unit):
    rows, book = diary_rows(diary(), unit), io.BytesIO()
    rows.to_excel(book, index=False)
    for data in (diary_csv(rows), book.getvalue()):
        pd.testing.assert_frame_equal(diary_rows(read(data).records[0].events, unit), rows)


def test_a_mysugr_export_is_a_diary():
    events = read(fixture("mysugr.csv")).records[0].events
    assert sorted(zip(events.kinds, events.amounts, strict=True)) == [
        ("carbs", 45),
        ("finger_stick", 110),
        ("finger_stick", 140),
        ("insulin", 4),
    ]


def test_impossible_rows_are_listed_and_a_short_diary_says_how_short(glucoday, tmp_path):
    days = [f"2024-03-{day:02},,Before lunch,6.1" for day in range(1, 10)]
    bad = ["2024-02-31,08:00,BB,5", "2024-03-20,08:00,BB,0.2", "2024-03-21,08:00,BB,,,,,9"]
    (tmp_path / "diary.csv").write_text(
        "\n".join(["date,time,point,glucose_mmol_l,,,,exercise_1_to_5", *days, *bad])
    )
    error = glucoday.error("forecast", tmp_path / "diary.csv")
    assert all(f"Line {line} was left out" in error for line in (11, 12, 13))
    assert "needs 5 more days" in error


def test_the_aim_94_diaries(glucoday, shared):
    folder = shared / "data/uci_aim94"
    assert {read(path.read_bytes()).format for path in folder.glob("data-*")} == {"AIM-94"}
    result = glucoday.json("forecast", folder / "data-55", "--evaluate")
    raw = pd.read_csv(folder / "data-55", sep="\t", header=None)
    lunches = {
        (f"{date[6:]}-{date[:5]}", float(value))
        for date, _, code, value in raw.to_numpy()
        if code == 60
    }
    mornings = [
        (p["time"][:10], p["actual_mg_dl"])
        for p in result["predictions"]
        if p["interval"] == "morning"
    ]
    assert len(set(mornings) & lunches) > 130
    assert result["rmse_mg_dl"]["Best so far"] < result["rmse_mg_dl"]["Last reading"]
