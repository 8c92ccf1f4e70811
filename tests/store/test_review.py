from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from glucose_core import ModelName
from glucose_core.demo.patients import demo_patient
from glucose_core.errors import TooFewDaysError
from glucose_core.metrics.targets import Preset
from glucose_core.review.marks import Verdict
from glucose_core.simulation.patients import Profile
from glucose_core.store import judgements, thresholds
from tests.builders import evenly, usual_readings, with_event
from tests.store.conftest import sqlite_only
from tests.store.helpers import (
    baseline_of,
    days_of,
    derived_rows,
    flagged,
    get,
    listing,
    put,
    review_of,
)

PERSONAL, TODAY = ModelName.PERSONAL, date(2025, 3, 6)


def listed(clinic, days=14, today=TODAY, to_latest=False):
    return {row.id: row.reasons(today) for row in listing(clinic, days, today, to_latest)}


def week(start="2025-02-28", **percents):
    """Seven days at 120 mg/dL, but for some percent of the time at another value.

    That time comes in three spells a day that move round the clock, so that it makes neither a
    prolonged event nor a pattern.
    """
    mg_dl = np.full((21, 96), 120.0)
    for value, percent in percents.items():
        slots = np.diff(np.linspace(0, 20.16 * percent, 22).round()).astype(int)
        for block, own in enumerate(slots):
            first = (block * 37) % 60
            mg_dl[block, first : first + own] = float(value[2:])
    return evenly(mg_dl.ravel(), start=start)


def half_worn():
    return week()[np.r_[:504, 1512:2016]]


def test_days_before_the_first_ever_reading_are_not_held_against_the_wear(memory):
    put(memory, week()[100:])
    assert listed(memory, 14) == {"p": []}


@pytest.mark.parametrize("stray", ["2099-01-01", "2025-11-11"])
def test_a_stray_reading_never_sets_the_period(memory, stray):
    put(memory, week(at50=2))
    put(memory, evenly([100], start=stray))
    assert listed(memory, to_latest=True)["p"] == ["2.0% under 54 mg/dL"]
    assert "do not set the period" in review_of(memory).patient.cautions[0]


def test_the_list_is_in_a_clinicians_order(memory):
    patients = {
        "fine": week(at50=0.9),
        "gone": week("2025-01-01"),
        "patchy": half_worn(),
        "very high": week(at300=6),
        "high": week(at200=30),
        "far too high": week(at300=23),
        "low": week(at60=5),
        "very low": week(at50=2),
        "one long high": with_event(week(), "2025-03-02T10:00", 240, 310),
        "one long low": with_event(week(), "2025-03-02T03:00", 60, 50),
    }
    for name, readings in patients.items():
        put(memory, readings, name)
    put(memory, week("2025-02-21")[288:], "slipping")
    put(memory, week(at200=20), "slipping")
    thresholds.save_for_patient(memory, "slipping", PERSONAL, -1e9)
    assert [(name, reasons[:1]) for name, reasons in listed(memory, 7).items()] == [
        ("one long low", ["Prolonged low on 2 Mar: 1 h under 54 mg/dL"]),
        ("one long high", ["Prolonged high on 2 Mar: 4 h over 300 mg/dL"]),
        ("far too high", ["23.0% over 250 mg/dL"]),
        ("very low", ["2.0% under 54 mg/dL"]),
        ("low", ["5.0% under 70 mg/dL"]),
        ("very high", ["6.0% over 250 mg/dL"]),
        ("high", ["30.0% over 180 mg/dL"]),
        ("slipping", ["Time in range down 20 points"]),
        ("patchy", ["Sensor worn 50.0% of the time"]),
        ("gone", ["No data for 58 days"]),
        ("fine", []),
    ]


def test_stricter_groups_sort_by_their_own_limits(memory):
    put(memory, week(at50=1.2), "standard")
    put(memory, week(at45=1.1), "frail")
    put(memory, week(at160=30), "pregnant")
    put(memory, week(at160=30), "the same, not pregnant")
    judgements.set_preset(memory, "frail", Preset.HIGH_RISK)
    judgements.set_preset(memory, "pregnant", Preset.PREGNANCY)
    assert list(listed(memory, 7).items()) == [
        ("frail", ["1.1% under 54 mg/dL", "1.1% under 70 mg/dL"]),
        ("standard", ["1.2% under 54 mg/dL"]),
        ("pregnant", ["30.0% over 140 mg/dL"]),
        ("the same, not pregnant", []),
    ]
    assert listed(memory, 7, date(2025, 6, 1), to_latest=True)["pregnant"] == [
        "30.0% over 140 mg/dL",
        "No data for 87 days",
    ]


def test_a_reviewed_patient_steps_back_until_something_new_happens(clinic):
    put(clinic, with_event(week("2025-02-26", at200=30), "2025-03-02T03:00", 90, 45), "sick")
    put(clinic, half_worn(), "patchy")
    put(clinic, week(), "fine")

    def order():
        return list(listed(clinic, 7, to_latest=True))

    assert order() == ["sick", "patchy", "fine"]
    judgements.mark_reviewed(clinic, review_of(clinic, "sick", 7))
    assert order() == ["patchy", "sick", "fine"]
    more_of_the_same = week("2025-03-05", at200=30)
    put(clinic, more_of_the_same[:288], "sick")
    assert order() == ["patchy", "sick", "fine"]
    put(clinic, with_event(more_of_the_same, "2025-03-06T04:00", 20, 48)[288:576], "sick")
    assert order() == ["sick", "patchy", "fine"]


@sqlite_only
def test_a_review_covers_only_what_was_on_the_screen(clinic):
    record = with_event(week(), "2025-03-06T20:00", 120, 42)
    put(clinic, record[:-60])
    on_screen = review_of(clinic)
    put(clinic, record)
    judgements.mark_reviewed(clinic, on_screen)
    assert listed(clinic)["p"][0] == "Prolonged low on 6 Mar: 2 h under 54 mg/dL"


@pytest.mark.parametrize(
    ("minutes", "mg_dl", "reopened"),
    [(120, 42, True), (20, 50, True), (180, 320, True), (0, 0, False)],
)
def test_a_marked_day_reopens_when_worse_arrives(memory, minutes, mg_dl, reopened):
    record = with_event(usual_readings(Profile.TYPE_2), "2025-03-06T09:00", 30, 52)
    record = with_event(record, "2025-03-06T19:00", minutes, mg_dl)
    put(memory, record[record.times < np.datetime64("2025-03-06T17:30")])
    judgements.review_day(memory, "p", TODAY, Verdict.EXPECTED)
    assert review_of(memory).by_date[TODAY].verdict is Verdict.EXPECTED
    put(memory, record)
    assert (review_of(memory).by_date[TODAY].verdict is None) == reopened
    assert ("Worse since it was marked: 6 Mar" in listed(memory)["p"]) == reopened
    judgements.review_day(memory, "p", TODAY, Verdict.REAL_EVENT)
    assert "Worse" not in str(listed(memory))


def test_a_row_says_when_the_model_is_off(memory):
    put(memory, week()[: 4 * 288])
    assert "4 of the 5 full days" in listing(memory)[0].model_note


@pytest.mark.parametrize("is_chosen", [False, True])
def test_an_older_file_leaves_a_chosen_baseline_alone_and_else_says_so(memory, is_chosen):
    record = usual_readings()
    older = days_of(record, 0, 24)
    assert put(memory, days_of(record, 25, 60)).baseline_note is None
    if is_chosen:
        judgements.choose_baseline(memory, "p", get(memory).grid.dates[:30])
    flags = flagged(memory)
    outcome = put(memory, replace(older, mg_dl=older.mg_dl * 0.6))
    if is_chosen:
        assert outcome.baseline_note is None
        assert [day for day in flagged(memory) if day >= date(2025, 1, 31)] == flags
    else:
        assert "from 31 Jan 2025 are now compared with them" in outcome.baseline_note


@pytest.mark.parametrize("loss", ["mark", "set aside"])
def test_losing_a_day_of_a_short_baseline_keeps_the_model_on(memory, loss):
    put(memory, demo_patient().readings)
    judgements.choose_baseline(memory, "p", get(memory).grid.dates[:10])
    if loss == "mark":
        judgements.review_day(memory, "p", date(2025, 1, 8), Verdict.REAL_EVENT)
    else:
        judgements.set_aside(memory, "p", datetime(2025, 1, 8), datetime(2025, 1, 9))
    assert [str(baseline_of(memory)[n]) for n in (1, 2, -1)] == [
        "2025-01-07",
        "2025-01-09",
        "2025-01-16",
    ]
    assert any(day.flagged for day in listing(memory)[0].strip)


@sqlite_only
def test_a_real_event_leaves_the_baseline(clinic):
    put(clinic, usual_readings())
    before, day = derived_rows(clinic, "p"), date(2025, 2, 10)
    judgements.review_day(clinic, "p", day, Verdict.REAL_EVENT)
    assert day not in baseline_of(clinic)
    assert derived_rows(clinic, "p") != before
    judgements.review_day(clinic, "p", day, Verdict.EXPECTED)
    assert derived_rows(clinic, "p") == before


@sqlite_only
def test_too_short_a_baseline_is_refused_and_the_old_one_stays(clinic):
    put(clinic, usual_readings())
    dates = get(clinic).grid.dates
    judgements.choose_baseline(clinic, "p", dates[-20:])
    with pytest.raises(TooFewDaysError):
        judgements.choose_baseline(clinic, "p", dates[:3])
    assert baseline_of(clinic) == dates[-20:].tolist()


def test_setting_aside_deletes_nothing(clinic):
    put(clinic, with_event(week(), "2025-02-28T00:00", 300, 50))
    judgements.set_aside(clinic, "p", datetime(2025, 2, 28), datetime(2025, 2, 28, 6))
    assert (listed(clinic, 7), len(get(clinic).all_readings)) == ({"p": []}, 2016)
    judgements.restore(clinic, "p", get(clinic).set_asides[0].id)
    assert "3.0% under 54 mg/dL" in listed(clinic, 7)["p"]


def test_thresholds_are_signed_and_reverted(clinic):
    put(clinic, demo_patient().readings)
    at_first = flagged(clinic)
    thresholds.save_clinic_rate(clinic, 0.3)
    assert len(flagged(clinic)) > len(at_first)

    thresholds.save_for_patient(clinic, "p", PERSONAL, -1e9)
    assert flagged(clinic) == []
    (own,), (shared,) = thresholds.history(clinic, "p", PERSONAL), thresholds.history(clinic)
    assert (own.author, own.value, shared.value) == ("first user", -1e9, 0.3)
    thresholds.save_for_patient(clinic, "p", PERSONAL, own.before)
    thresholds.save_clinic_rate(clinic, shared.before)
    assert flagged(clinic) == at_first
    assert len(thresholds.history(clinic)) == 2
