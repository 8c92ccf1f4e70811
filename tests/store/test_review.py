from datetime import date, datetime

import numpy as np
import pytest

from glucose_core import ModelName, Unit, assess
from glucose_core.errors import TooFewDaysError
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Preset
from glucose_core.simulation.samples import demo_patient
from glucose_core.store import derived, judgements, roster, thresholds
from glucose_core.store.patient import Verdict
from tests.builders import evenly, usual_readings
from tests.store.helpers import derived_rows, get, put

PERSONAL, TODAY = ModelName.PERSONAL, date(2025, 3, 6)


def listed(clinic, days=14, today=TODAY, to_latest=False):
    entries = roster.roster(clinic, PERSONAL, days, today, to_latest=to_latest)
    return {entry.name: [each.words(Unit.MG_DL) for each in entry.concerns] for entry in entries}


def flagged(clinic):
    fitted = derived.fitted(clinic, get(clinic), PERSONAL)
    return [
        day.date
        for day in assess(fitted.detector, get(clinic).grid, fitted.threshold)
        if day.flagged
    ]


def week(start="2025-02-28", **percents):
    """Seven days at 120 mg/dL, but for some percent of the time at another value."""
    mg_dl = np.full(2016, 120.0)
    for value, percent in percents.items():
        mg_dl[: round(20.16 * percent)] = float(value[2:])
    return evenly(mg_dl, start=start)


def test_the_list_is_worst_first_with_reasons(clinic):
    patients = {
        "fine": week(at50=0.9),
        "gone": week("2025-01-01"),
        "patchy": week()[1008:],
        "very high": week(at300=6),
        "high": week(at200=30),
        "low": week(at60=5),
        "very low": week(at50=2),
        "very low, worse": week(at50=3),
    }
    for name, readings in patients.items():
        put(clinic, readings, name)
    put(clinic, week("2025-02-21"), "slipping")
    put(clinic, week(at200=20), "slipping")
    thresholds.save_for_patient(clinic, "slipping", PERSONAL, -1e9)
    assert list(listed(clinic, 7).items()) == [
        ("very low, worse", ["3.0% under 54 mg/dL"]),
        ("very low", ["2.0% under 54 mg/dL"]),
        ("low", ["5.0% under 70 mg/dL"]),
        ("slipping", ["Time in range down 20 points"]),
        ("high", ["30.0% over 180 mg/dL"]),
        ("very high", ["6.0% over 250 mg/dL"]),
        ("patchy", ["Sensor worn 50% of the time"]),
        ("gone", ["No data for 58 days"]),
        ("fine", []),
    ]


def test_limits_follow_the_preset_and_old_uploads_still_show(clinic):
    put(clinic, week(at150=30, at65=2))
    expected = {
        Preset.STANDARD: [],
        Preset.HIGH_RISK: ["2.0% under 70 mg/dL"],
        Preset.PREGNANCY: ["28.0% over 140 mg/dL"],
    }
    for preset, reasons in expected.items():
        judgements.set_preset(clinic, "p", preset)
        assert listed(clinic, 7) == {"p": reasons}
    assert listed(clinic, 7, date(2025, 6, 1), to_latest=True) == {
        "p": [*reasons, "No data for 87 days"]
    }


def test_the_list_agrees_with_the_patients_own_screen(clinic):
    put(clinic, demo_patient().readings)
    (entry,) = roster.roster(clinic, PERSONAL, 30, TODAY, to_latest=True)
    assert vars(entry.minutes) == pytest.approx(
        vars(Summary.of(get(clinic).readings, entry.period).minutes)
    )
    days = [day for day in flagged(clinic) if day in entry.period]
    (strip,) = roster.recent_days(clinic, PERSONAL, [entry], 30)
    assert [n for n, mark in enumerate(strip) if mark.flagged] == [
        (day - entry.period.first).days for day in days
    ]
    judgements.review_day(clinic, "p", days[0], Verdict.EXPECTED)
    assert f"{len(days) - 1} unusual days to review" in listed(clinic, 30)["p"]
    judgements.review_day(clinic, "p", days[0], None)
    assert f"{len(days)} unusual days to review" in listed(clinic, 30)["p"]


def test_a_real_event_leaves_the_baseline(clinic):
    put(clinic, usual_readings())
    before, day = derived_rows(clinic, "p"), date(2025, 1, 10)
    judgements.review_day(clinic, "p", day, Verdict.REAL_EVENT)
    assert day not in get(clinic).baseline.dates.tolist()
    assert derived_rows(clinic, "p") != before
    judgements.review_day(clinic, "p", day, Verdict.EXPECTED)
    assert derived_rows(clinic, "p") == before


def test_too_short_a_baseline_is_refused_and_the_old_one_stays(clinic):
    put(clinic, usual_readings())
    dates = get(clinic).grid.dates
    judgements.choose_baseline(clinic, "p", dates[-20:])
    with pytest.raises(TooFewDaysError):
        judgements.choose_baseline(clinic, "p", dates[:3])
    assert get(clinic).baseline.dates.tolist() == dates[-20:].tolist()


def test_setting_aside_deletes_nothing(clinic):
    put(clinic, week(at50=3))
    judgements.set_aside(clinic, "p", datetime(2025, 2, 28), datetime(2025, 2, 28, 6))
    assert (listed(clinic, 7), len(get(clinic).all_readings)) == ({"p": []}, 2016)
    judgements.restore(clinic, "p", get(clinic).set_asides[0].id)
    assert listed(clinic, 7) == {"p": ["3.0% under 54 mg/dL"]}


def test_thresholds_are_previewed_signed_and_reverted(clinic):
    put(clinic, demo_patient().readings)
    at_first = flagged(clinic)
    judgements.review_day(clinic, "p", at_first[-1], Verdict.REAL_EVENT)
    preview = thresholds.preview(clinic, PERSONAL, 0.3)
    assert (preview.flags_now, preview.marked) == (len(at_first), {Verdict.REAL_EVENT: (1, 1)})
    thresholds.save_clinic_rate(clinic, 0.3)
    assert len(flagged(clinic)) == preview.flags > len(at_first)

    thresholds.save_for_patient(clinic, "p", PERSONAL, -1e9)
    assert flagged(clinic) == []
    (own,), (shared,) = thresholds.history(clinic, "p", PERSONAL), thresholds.history(clinic)
    assert (own.author, own.value, shared.value) == ("first user", -1e9, 0.3)
    thresholds.save_for_patient(clinic, "p", PERSONAL, own.before)
    thresholds.save_clinic_rate(clinic, shared.before)
    assert flagged(clinic) == at_first
    assert len(thresholds.history(clinic)) == 2
