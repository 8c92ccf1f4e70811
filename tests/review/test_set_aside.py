"""What is set aside is what was shown, and no import hides another's prolonged event."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from glucose_core import Readings, Unit
from glucose_core.record.matching import is_among
from glucose_core.report.as_json import review_json
from glucose_core.report.contents import Report
from glucose_core.report.page import report_html
from glucose_core.report.plain_text import scores_csv, summary_text
from glucose_core.review.combining import combine
from glucose_core.review.set_aside import SetAside
from tests.builders import evenly, with_event
from tests.review.helpers import TODAY, patient, reasons, review, steady

MIDNIGHT, NEXT_MIDNIGHT = datetime(2025, 3, 30), datetime(2025, 3, 31)
WITH_LOW = with_event(steady(14), "2025-03-30T19:00", 180, 40)


def aside(shown, start=MIDNIGHT, stop=NEXT_MIDNIGHT):
    return SetAside(1, start, stop, "first user", NEXT_MIDNIGHT, shown.between(start, stop))


def record(parts, *set_asides):
    return patient(combine(parts, set_asides), set_asides=set_asides)


@pytest.mark.parametrize(
    ("seconds", "mg_dl", "is_same"),
    [
        (0, 0, True),
        (150, 1, True),
        (-150, -1, True),
        (151, 0, False),
        (-151, 0, False),
        (0, 1.1, False),
    ],
)
def test_the_same_reading_has_the_same_moment_and_value(seconds, mg_dl, is_same):
    one = evenly([100])
    other = Readings.of(one.times + np.timedelta64(seconds, "s"), one.mg_dl + mg_dl)
    assert is_among(one, other).tolist() == [is_same]
    assert is_among(one, Readings.join([evenly([300]), other])).tolist() == [is_same]


def test_readings_that_arrive_later_in_the_span_still_count():
    half_uploaded = WITH_LOW[:-48]
    person = record([half_uploaded, WITH_LOW], aside(half_uploaded))
    assert reasons(person) == ["Prolonged low on 30 Mar: 3 h under 54 mg/dL"]
    assert (len(person.set_aside_readings), len(person.all_readings)) == (48, len(WITH_LOW))


@pytest.mark.parametrize("is_set_aside", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_one_sensor_never_hides_anothers_prolonged_low(is_set_aside, order):
    other = replace(steady(14), mg_dl=steady(14).mg_dl + 9)
    person = record([other, WITH_LOW][::order], *[aside(other)] * is_set_aside)
    assert reasons(person) == ["Prolonged low on 30 Mar: 3 h under 54 mg/dL"]
    assert np.array_equal(person.readings.times, WITH_LOW.times)


def test_the_older_import_prevails_where_both_show_the_event():
    other = replace(WITH_LOW, mg_dl=WITH_LOW.mg_dl + 5)
    assert np.array_equal(combine([WITH_LOW, other]).mg_dl, WITH_LOW.mg_dl)


def test_every_report_says_how_much_by_whom_and_what_it_held():
    shown = review(record([WITH_LOW], aside(WITH_LOW, datetime(2025, 3, 30, 18))))
    report = Report.of(shown, Unit.MG_DL, TODAY)
    for form in (summary_text(report), report_html(report), scores_csv(shown, Unit.MG_DL)):
        assert "24 readings (6 h), by first user" in form
        assert "They held 1 prolonged low" in form
        assert "No very low or very high event" not in form
    assert "held 1 prolonged low" in report.set_aside
    (told,) = review_json(shown, Unit.MG_DL)["set_aside"]
    assert (told["minutes"], told["by"], len(told["dangers"])) == (360, "first user", 1)


def test_a_slice_that_breaks_an_event_held_it():
    low = with_event(steady(14), "2025-03-30T19:00", 75, 40)
    middle = aside(low, datetime(2025, 3, 30, 19, 15), datetime(2025, 3, 30, 20))
    (held,) = review(record([low], middle)).set_aside_dangers[middle]
    assert held.prolonged


@pytest.mark.parametrize(("minutes", "is_told"), [(180, True), (30, False)])
def test_outside_the_period_only_a_set_aside_prolonged_event_is_told(minutes, is_told):
    low = with_event(steady(30), "2025-03-03T19:00", minutes, 40)
    person = record([low], aside(low, datetime(2025, 3, 3), datetime(2025, 3, 4)))
    assert bool(review(person).set_aside_dangers) == is_told


def test_a_much_longer_event_in_a_newer_import_prevails():
    shorter = with_event(steady(14), "2025-03-30T19:00", 60, 50)
    assert reasons(record([shorter, WITH_LOW])) == ["Prolonged low on 30 Mar: 3 h under 54 mg/dL"]
