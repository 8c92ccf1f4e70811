"""A finding is reviewed only if someone saw that finding, no worse."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.metrics.targets import Preset
from glucose_core.report.as_json import review_json
from glucose_core.report.contents import Report
from glucose_core.report.plain_text import summary_text
from glucose_core.review.digest import Digest
from glucose_core.review.marks import Lapse, Verdict
from glucose_core.review.sections import sections
from tests.builders import with_event
from tests.review.helpers import (
    TODAY,
    daily,
    later,
    marked,
    patient,
    reasons,
    review,
    steady,
    waiting,
)

OLD_LOW = with_event(steady(30), "2025-03-10T02:00", 180, 40)
OLD_LOW_WORDS = "Prolonged low before this period, on 10 Mar: 3 h under 54 mg/dL"


@pytest.mark.parametrize(
    ("days", "last", "timing"),
    [(14, None, "before"), (7, date(2025, 3, 7), "after"), (7, date(2025, 5, 1), "before")],
)
def test_an_unseen_prolonged_event_shows_whatever_the_period(days, last, timing):
    shown = review(patient(OLD_LOW), days, last)
    assert reasons(shown.patient, days, last) == [OLD_LOW_WORDS.replace("before", timing)]
    (told,) = sections(shown, Unit.MG_DL)[0].findings
    assert (told.heading, told.dates) == (
        "Prolonged low on Mon 10 Mar, 02:00 to 05:00:",
        (date(2025, 3, 10),),
    )
    as_json = review_json(shown, Unit.MG_DL)
    assert (as_json["dangers"], len(as_json["unseen_dangers"])) == ([], 1)


def test_the_report_tells_an_earlier_event_until_it_has_been_seen():
    shown = review(patient(OLD_LOW))
    text = summary_text(Report.of(shown, Unit.MG_DL, TODAY))
    assert f"Needs attention: {OLD_LOW_WORDS}" in text
    assert "No very low or very high event" not in text
    assert reasons(marked(shown)) == []


@pytest.mark.parametrize(
    ("start", "minutes", "is_told"),
    [
        ("2024-12-30T23:00", 75, True),
        ("2024-12-30T23:00", 60, False),
        ("2025-03-01T03:00", 45, False),
    ],
)
def test_only_prolonged_events_of_the_last_90_days_outlast_their_period(start, minutes, is_told):
    assert bool(reasons(patient(with_event(steady(100), start, minutes, 45)))) == is_told


def test_earlier_highs_are_summarised_and_each_low_is_told():
    record = daily(OLD_LOW, [2, 4, 6], "10:00", 300, 350)
    record = daily(record, [20, 22, 24, 26], "14:00", 60, 50)
    told = sections(review(patient(record)), Unit.MG_DL)[0].findings
    assert [each.tone for each in told] == ["prolonged low"] * 5 + ["prolonged high"]
    assert told[-1].heading == "3 prolonged highs outside this period:"


@pytest.mark.parametrize(
    ("days", "last"), [(7, None), (7, date(2025, 5, 1)), (14, date(2025, 3, 17))]
)
def test_a_clean_empty_or_old_screen_does_not_review_the_fortnights_night_lows(days, last):
    person = patient(daily(steady(30), range(15, 24), "02:00", 120, 60))
    before = reasons(person)
    assert "Low between" in str(before)
    assert reasons(marked(review(person, days, last))) == before
    assert waiting(marked(review(person))) == []


def test_a_mark_reaches_neither_forward_nor_out_of_an_empty_period():
    for last in (date(2025, 3, 7), date(2025, 5, 1)):
        assert reasons(marked(review(patient(OLD_LOW), 7, last))) == [OLD_LOW_WORDS]


def test_night_lows_are_news_after_afternoon_lows_were_reviewed():
    afternoons = daily(steady(14), range(17, 31), "15:00", 45, 62)
    seen = marked(review(patient(afternoons)))
    news = waiting(later(seen, daily(afternoons, range(19, 31), "03:00", 15, 62)))
    assert "12 of 14 nights" in str(news)


def test_a_live_review_holds_through_ordinary_readings_and_expires_in_a_week():
    record = daily(steady(30), range(1, 31), "10:00", 480, 200)
    seen = marked(review(patient(record.between(datetime.min, datetime(2025, 3, 20, 12)))))

    def waiting_at(now):
        return waiting(later(seen, record.between(datetime.min, now), now.date()))

    for hours in range(1, 6 * 24, 11):
        assert waiting_at(datetime(2025, 3, 20, 12) + timedelta(hours=hours)) == []
    assert "over 180" in waiting_at(datetime(2025, 3, 27, 12))[0]


@pytest.mark.parametrize("day", [None, TODAY])
@pytest.mark.parametrize(("minutes", "mg_dl"), [(120, 50), (90, 45)])
def test_an_event_that_got_longer_or_deeper_is_open_again(day, minutes, mg_dl):
    def record(minutes, mg_dl):
        return with_event(steady(14), "2025-03-30T03:00", minutes, mg_dl)

    seen = marked(review(patient(record(90, 50))), day, day and Verdict.REAL_EVENT)
    assert reasons(seen) == ["Prolonged low on 30 Mar: 1 h 30 min under 54 mg/dL (reviewed)"]
    worse = later(seen, record(minutes, mg_dl))
    assert waiting(worse)[0].startswith("Prolonged low on 30 Mar")
    assert ("Worse since it was marked: 30 Mar" in reasons(worse)) == bool(day)
    assert waiting(marked(review(worse))) == []


def test_any_mark_counts_and_not_only_the_latest():
    person = patient(daily(steady(30), range(15, 24), "02:00", 120, 60))
    assert waiting(marked(review(marked(review(person)), 3))) == []


def test_a_review_under_other_targets_covers_no_missed_target():
    seen = marked(review(patient(daily(steady(14), range(17, 31), "10:00", 75, 60))))
    assert "5.2% under 70 mg/dL" in waiting(replace(seen, preset=Preset.HIGH_RISK))


def test_a_cleared_or_lapsed_day_mark_covers_nothing():
    day = date(2025, 3, 10)
    seen = marked(review(patient(OLD_LOW), 30), day, Verdict.SENSOR_PROBLEM)
    assert reasons(seen, 30) == reasons(seen) == []
    assert reasons(marked(review(seen, 30), day, None)) == [OLD_LOW_WORDS]
    lapsed = replace(seen, marks=(replace(seen.marks[0], lapsed=Lapse.REMOVED),))
    assert reasons(lapsed) == [OLD_LOW_WORDS]


@pytest.fixture(scope="module")
def four_unusual_days():
    person = patient(daily(steady(30), range(1, 31), "00:00", 1440, 200))
    dates = person.latest_period(14).dates
    scores = dict.fromkeys(dates, -1.0) | dict.fromkeys(dates[:4], -8.0)
    return person, dates, {"scores": scores, "threshold": -5}


def test_a_mark_on_an_unusual_day_reviews_that_day_alone(four_unusual_days):
    person, dates, model = four_unusual_days
    assert "4 unusual days to review" in reasons(person, **model)
    one_day = marked(review(person, **model), dates[0], Verdict.EXPECTED)
    assert "3 unusual days to review" in reasons(one_day, **model)


def test_a_mark_on_the_patient_reviews_every_unusual_day(four_unusual_days):
    person, dates, model = four_unusual_days
    seen = marked(review(person, **model))
    assert waiting(seen, **model) == []
    assert set(review(person, **model).by_date[dates[0]].seen.facts) < set(seen.marks[0].seen.facts)


def test_reviewed_days_wait_again_once_they_score_much_lower(four_unusual_days):
    person, dates, model = four_unusual_days
    seen = marked(review(person, **model))
    assert waiting(seen, scores=model["scores"] | dict.fromkeys(dates[:4], -11.0), threshold=-5)


@pytest.mark.parametrize("more_readings", [False, True])
def test_a_new_flag_reopens_a_marked_day_only_with_new_readings(more_readings):
    seen = marked(review(patient(steady(30)[:-4])), TODAY, Verdict.EXPECTED)
    now = later(seen, steady(30)) if more_readings else seen
    day = review(now, scores={TODAY: -8.0}, threshold=-5).by_date[TODAY]
    assert (day.reopened, day.verdict is None) == (more_readings, more_readings)


def test_silence_is_reviewed_only_by_someone_who_saw_it():
    record, in_may = steady(14), date(2025, 5, 1)
    seen_in_march = marked(review(patient(record)))
    assert reasons(later(seen_in_march, record, in_may)) == ["No data for 32 days"]
    seen_in_may = marked(review(patient(record, in_may)))
    assert not Digest.of(review(seen_in_may)).standing.needs_review(date(2025, 8, 1))
    assert reasons(seen_in_may) == ["No data for 32 days (reviewed)"]
    one_more_day = steady(15, date(2025, 3, 31))
    assert reasons(later(seen_in_may, one_more_day, in_may)) == ["No data for 31 days"]


def test_a_past_period_says_nothing_of_silence_and_does_not_review_it():
    person = patient(steady(30), date(2025, 5, 1))
    assert reasons(person, 14, date(2025, 3, 20)) == []
    assert reasons(marked(review(person, 14, date(2025, 3, 20)))) == ["No data for 32 days"]


def test_removed_readings_take_only_their_own_findings_out_of_a_mark():
    record = daily(steady(14), [20, 28], "03:00", 90, 45)
    seen = review(patient(record)).seen
    (kept,) = seen.without(record.on(np.datetime64("2025-03-28"))).facts
    assert kept.start == datetime(2025, 3, 20, 3)
    assert [each.start.day for each in seen.only_events().facts] == [20, 28]


def test_a_patient_who_never_had_readings_stays_reviewed_until_some_come_and_stop():
    person = patient(steady(1)[:0])
    assert len(waiting(person)) == 1
    seen = marked(review(person))
    assert [(each.kind, each.topic) for each in seen.marks[0].seen.facts] == [("silence", "never")]
    assert waiting(replace(seen, today=date(2025, 8, 1))) == []
    assert waiting(later(seen, steady(1), date(2025, 5, 1))) == ["No data for 32 days"]


@pytest.mark.parametrize(
    ("start", "timing"),
    [("16T23:00", "before"), ("16T23:15", "within"), ("23T23:45", "within"), ("24T00:00", "after")],
)
def test_an_event_at_the_periods_edge_is_told_once(start, timing):
    person = patient(with_event(steady(30), f"2025-03-{start}", 60, 45))
    findings = review(person, 7, date(2025, 3, 23)).findings
    assert [each.timing for each in findings if each.prolonged] == [timing]
