from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from glucose_core import DayGrid, ModelName, Readings, State, Unit, assess, fit_detector
from glucose_core.detection import calibration, evaluation, windows
from glucose_core.detection.findings import Anomaly
from glucose_core.detection.personal import population
from glucose_core.detection.staleness import check_baseline
from glucose_core.experiments.trial import NORMAL, SHIFTED, build_trial
from glucose_core.simulation.faults import RECIPES, Fault
from glucose_core.simulation.patients import FIRST_DATE, Profile, at_the_end, simulate
from tests.builders import evenly, usual_days, usual_readings, with_gap

LATER = FIRST_DATE + np.arange(30, 60)


@cache
def detector(profile=Profile.TYPE_1):
    return fit_detector(usual_days(profile)[:30])


@cache
def trial():
    return build_trial(usual_readings(), LATER, RECIPES)


def judged(readings, chosen=None):
    chosen = chosen or detector()
    return assess(chosen, DayGrid.from_readings(readings), chosen.threshold(0.08))


def flagged_share(readings, chosen=None):
    return np.mean([day.flagged for day in judged(readings, chosen)])


@pytest.mark.parametrize(
    ("fault", "patterns"),
    [
        (Fault.SUSTAINED_HIGH, {Anomaly.HIGH, Anomaly.RISE}),
        (Fault.NIGHT_LOW, {Anomaly.LOW}),
        (Fault.MISSED_BOLUS, {Anomaly.HIGH, Anomaly.RISE}),
        (Fault.SICK_DAY, {Anomaly.HIGH}),
        (Fault.STUCK_SENSOR, {Anomaly.STUCK}),
        (Fault.NOISY_SENSOR, {Anomaly.NOISE}),
    ],
)
def test_faults_are_found_named_and_placed(fault, patterns):
    each = trial().sets[fault]
    right = [
        any(
            f.pattern in patterns
            and f.start_minute < 60 * true.end
            and f.end_minute > 60 * true.start
            for f in day.findings
        )
        for day, true in zip(judged(each.readings), each.fault_hours, strict=True)
        if day.flagged
    ]
    assert len(right) >= 0.7 * len(LATER)
    assert np.mean(right) >= 0.85


def test_the_promise_holds_over_many_patients():
    shares = []
    for seed in range(12):
        record = usual_readings(seed=seed)
        own = fit_detector(usual_days(seed=seed)[:30])
        sets = build_trial(record, LATER, {}).sets
        shares.append([flagged_share(sets[kind].readings, own) for kind in (NORMAL, SHIFTED)])
    untouched, shifted = np.mean(shares, axis=0)
    assert 0.04 <= untouched <= 0.12
    # The simulator's meals are far more punctual than people's, so a shift shows more.
    assert shifted <= 0.25


def test_a_sentence_gives_times_values_and_the_usual():
    day = usual_readings().on(LATER[1])
    stuck = replace(day, mg_dl=np.where((day.hours >= 9) & (day.hours < 15), 99.0, day.mg_dl))
    (verdict,) = judged(stuck)
    usual = np.nanmedian(np.ptp(usual_days()[:30].mg_dl[:, 108:180], axis=1))
    assert verdict.reasons(Unit.MMOL_L) == [
        "Likely sensor fault: stuck near 5.5 mmol/L from 09:00 to 15:00, varying by 0.0 mmol/L "
        f"(usually {usual / 18.01559:.1f} mmol/L in those hours), unlike any baseline day."
    ]


@pytest.mark.parametrize(("limit", "pattern"), [(400, Anomaly.HIGH), (40, Anomaly.LOW)])
def test_a_run_at_the_sensors_limit_is_not_a_stuck_sensor(limit, pattern):
    day = usual_readings().on(LATER[1])
    weight = np.interp(day.hours, [6, 9, 15, 18], [0, 1, 1, 0])
    (verdict,) = judged(replace(day, mg_dl=(day.mg_dl * (1 - weight) + limit * weight).round()))
    assert [finding.pattern for finding in verdict.findings] == [pattern]


def test_the_papers_night_at_7_is_found_in_a_healthy_person():
    made = simulate(Profile.HEALTHY, 60, 0, at_the_end(Fault.NIGHT_AT_7, 10, 60))
    assert all(day.flagged for day in judged(made.readings, detector(Profile.HEALTHY))[50:])


def respaced(readings, minutes):
    if minutes > 5:
        return readings[:: minutes // 5]
    times = (readings.times[:, None] + np.arange(5) * np.timedelta64(1, "m")).ravel()
    return Readings.of(times, np.repeat(readings.mg_dl, 5))


@pytest.mark.parametrize(("before", "after"), [(1, 1), (15, 15), (5, 15), (15, 5), (5, 1)])
def test_any_sensor_and_a_change_of_sensor(before, after):
    own = fit_detector(DayGrid.from_readings(respaced(usual_readings(), before))[:30])
    assert flagged_share(respaced(trial().sets[NORMAL].readings, after), own) <= 0.2
    assert flagged_share(respaced(trial().sets[Fault.NIGHT_LOW].readings, after), own) >= 0.8


@pytest.mark.parametrize("hours", [(0, 6), (10, 16), (2, 3)])
def test_a_gap_is_not_unusual(hours):
    whole, holed = (
        detector().score(days) for days in (usual_days()[30:], with_gap(usual_days()[30:], *hours))
    )
    assert (holed < detector().threshold()).sum() <= (whole < detector().threshold()).sum() + 1


def test_wild_baseline_days_do_not_blind_it():
    spoiled = simulate(Profile.TYPE_1, 60, 0, dict.fromkeys((3, 11, 17, 25), Fault.STUCK_SENSOR))
    own = fit_detector(DayGrid.from_readings(spoiled.readings)[:30])
    highs = trial().sets[Fault.SUSTAINED_HIGH].readings
    assert flagged_share(highs, own) >= 0.8 > flagged_share(highs, replace(own, prior=None))


def test_a_short_baseline_works_and_says_how_sure_it_is():
    short = fit_detector(usual_days()[:10])
    assert flagged_share(trial().sets[Fault.NIGHT_LOW].readings, short) >= 0.8
    assert "extrapolates: 10 baseline days" in short.calibrate(0.05).sentence()
    assert "which takes 19" in short.calibrate(0.05).sentence()
    assert np.ptp(short.calibrate(0.1).likely_rates) > np.ptp(
        detector().calibrate(0.1).likely_rates
    )


def test_the_stated_interval_covers_the_true_rate():
    rng = np.random.default_rng(0)
    made = [calibration.calibrate(rng.random(29), 0.1) for _ in range(2000)]
    covered = [each.likely_rates[0] < each.threshold < each.likely_rates[1] for each in made]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.02)


def test_intervals_are_jeffreys():
    figures = evaluation.Confusion(caught=150, missed=30, false_alarms=6, left_alone=54)
    precision, recall = figures.intervals(days=30, prevalence=0.1)
    assert recall == pytest.approx(stats.beta(25.5, 5.5).interval(0.95))
    assert precision[0] < figures.precision(0.1) < precision[1]


def test_a_changed_patient_is_offered_a_newer_baseline():
    assert check_baseline(detector(), usual_days()) is None
    changed = simulate(Profile.TYPE_1, 90, 0, at_the_end(Fault.SICK_DAY, 35, 90))
    days = DayGrid.from_readings(changed.readings)
    stale = check_baseline(fit_detector(days[:30]), days)
    assert stale.newer.dates.tolist() == days.dates[-30:].tolist()
    assert check_baseline(fit_detector(stale.newer), days) is None


def test_sleep_is_at_night_and_never_in_a_flat_afternoon():
    paths = detector().model.decode(usual_days()[30:])
    assert (paths[:, 3:10] == State.SLEEP).mean() > 0.9
    (flat,) = detector().model.decode(DayGrid.from_readings(evenly(np.full(288, 120.0))))
    assert State.SLEEP not in flat[26:40]


def test_every_look_has_a_population_norm():
    keys = [population.key(scan.name, hours) for scan, hours in detector().model.looks]
    assert keys == list(population.norms())


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=12))
def test_the_heaviest_run_against_every_run(values):
    start, stop = windows.heaviest_run(np.array(values, float))
    sums = [sum(values[a:b]) for a in range(len(values)) for b in range(a + 1, len(values) + 1)]
    assert sum(values[start:stop]) == max(sums)


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.sampled_from(ModelName),
    st.sampled_from([0, 1, 30, 300]),
    st.sampled_from([1, 3, 6]),
    st.sampled_from([40, 120, 400]),
)
def test_any_days_get_a_finite_score_and_a_reason(seed, model, noise, spacing, level):
    rng = np.random.default_rng(seed)
    mg_dl = (level + noise * rng.standard_normal((12, 288))).clip(40, 400)
    start = rng.integers(0, 288)
    mg_dl[:, start : start + rng.integers(0, 70)] = np.nan
    odd = DayGrid.from_readings(evenly(mg_dl.ravel()[::spacing], 5 * spacing))
    for baseline, days in ((odd, usual_days()[:3]), (usual_days()[:10], odd), (odd, odd)):
        for day in assess(fit_detector(baseline, model), days, threshold=np.inf):
            assert np.isfinite(day.score)
            assert day.reasons()
            assert "nan" not in day.reasons()[0]
