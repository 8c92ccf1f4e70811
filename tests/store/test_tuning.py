"""Tuning for a clinic: what the line promises is what saving it does."""

import math
from datetime import date

import numpy as np
import pytest

from glucose_core.errors import UnreadableFileError
from glucose_core.report.tuning_record import tuning_record
from glucose_core.review.marks import Verdict
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile
from glucose_core.store import judgements, reviews, tables, thresholds
from glucose_core.tuning import labels
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.real_days import real_days
from glucose_core.tuning.sets import Source
from tests.builders import usual_readings, with_event
from tests.store.conftest import sqlite_only
from tests.store.helpers import flagged, put
from tests.store.test_signing import pages

MEASURE, WILD_DAY = Measure.PERSONAL_SCORE, date(2025, 2, 10)


@pytest.fixture
def source(clinic):
    put(clinic, with_event(usual_readings(days=45), f"{WILD_DAY}T12:00", 300, 501), "a")
    put(clinic, usual_readings(Profile.TYPE_2, 45), "b")
    return Source(clinic, MEASURE, real_days(clinic, MEASURE, ["a", "b"]), is_rate=True)


@sqlite_only
def test_the_line_flags_the_days_that_saving_its_rate_flags(clinic, source):
    for rate in (0.03, 0.1, 0.25):
        thresholds.save_clinic_rate(clinic, rate)
        under = [(day.patient, day.date) for day in source.days if day.log_rate < math.log(rate)]
        assert under == [(name, day) for name in "ab" for day in flagged(clinic, name)]
        workload = source.of_marks().workload
        assert workload.flags_a_week(math.log(rate)) == pytest.approx(len(under) * 7 / 45)


def test_a_mark_on_readings_that_were_removed_labels_no_day(clinic):
    put(clinic, usual_readings(days=25))
    day = real_days(clinic, MEASURE, ["p"]).date[-1].item()
    for verdict in (Verdict.EXPECTED, Verdict.REAL_EVENT):
        judgements.review_day(clinic, "p", day, verdict, "")
    assert real_days(clinic, MEASURE, ["p"]).verdict[-1] is Verdict.REAL_EVENT
    with clinic.database.writing() as db:
        latest = tables.reviews.update().filter_by(verdict=Verdict.REAL_EVENT.value)
        db.execute(latest.values(lapsed="removed"))
    assert real_days(clinic, MEASURE, ["p"]).verdict[-1] is Verdict.EXPECTED


@sqlite_only
def test_a_day_past_a_prolonged_limit_is_no_false_alarm(source):
    session = source.with_faults([Fault.NIGHT_LOW], lambda _: None)
    normal = session.sets[0]
    assert ("a", WILD_DAY) not in [(each.patient, each.date) for each in normal.examples]
    assert len(normal.scores) + session.prolonged_days == 90
    assert list(session.by_fault) == [Fault.NIGHT_LOW.label]
    (page,) = pages(tuning_record(session, math.log(0.05), 0.1, {"By": "*x*"}, WILD_DAY))
    assert f"of {len(normal.scores)} flagged" in page


@sqlite_only
def test_every_number_is_of_the_same_days_and_by_a_model_that_has_not_seen_them(clinic):
    put(clinic, usual_readings(days=20))
    scores, likelihoods, classic = (real_days(clinic, measure, ["p"]) for measure in Measure)
    assert scores.date.tolist() == likelihoods.date.tolist() == classic.date.tolist()
    _, scoring = reviews.open_scored(clinic, "p")
    for day in likelihoods[[0, -1]]:
        model = scoring.detector_for(day.date).model_for(np.datetime64(day.date))
        assert day.date not in model.baseline.dates.tolist()
        assert day.score == pytest.approx(model.log_likelihood(scoring.grid.only([day.date]))[0])


@sqlite_only
def test_a_patient_with_too_few_days_has_none_to_tune_on(clinic):
    put(clinic, usual_readings(days=3))
    for measure in Measure:
        assert list(real_days(clinic, measure, ["p"])) == []
    assert list(real_days(clinic, MEASURE, [])) == []


@sqlite_only
def test_labelled_days_make_the_sets_and_unknown_ones_are_named(source):
    text = labels.template([("b", date(2025, 2, day)) for day in (1, 2, 3)] + [("c", WILD_DAY)])
    for label in ("Normal", "shifted", "anomalous", "normal"):
        text = text.replace(",\r\n", f",{label}\r\n", 1)
    session, unknown = source.of_labels(labels.read_labels(text.encode()))
    assert [(len(own.scores), own.anomalous) for own in session.sets] == [
        (1, False),
        (1, False),
        (1, True),
    ]
    assert unknown == [("c", WILD_DAY)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,01/02/2025,normal", "year first"),
        ("a,2025-02-01,odd", "not a label"),
        ("a,2025-02-01,normal\na,2025-02-01,anomalous", "second label"),
        ("a,2025-02-01,", "No row has a label"),
    ],
)
def test_an_unclear_label_refuses_the_file(rows, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        labels.read_labels(f"patient,date,label\n{rows}".encode())


def test_dates_that_a_spreadsheet_respelt_are_read_where_one_settles_the_order():
    text = "patient;date;label\na;01/02/2025 00:00;normal\na;14/02/2025;"
    assert labels.read_labels(text.encode()) == {("a", date(2025, 2, 1)): "Normal"}
