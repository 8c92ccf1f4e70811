"""The headline, and the three findings that lead."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.review.digest import Digest
from glucose_core.review.headline import MOST_WORDS, headline
from glucose_core.review.leads import leads, nothing_stands_out
from glucose_core.review.marks import Verdict
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.review.standing import Group
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, simulate
from tests.builders import with_event
from tests.review.helpers import TODAY, daily, marked, patient, review, steady

FINE = daily(steady(30), range(1, 31), "05:00", 15, 121)


def lines(shown):
    return leads(shown, sections(shown, Unit.MG_DL), Unit.MG_DL)


@pytest.mark.parametrize(
    ("record", "said"),
    [
        (FINE, "On target: in range 100% of the time."),
        (FINE[-96:], "In range 100% of the time. Only 24 hours of readings."),
        (FINE[-1:], "In range 100% of the time. Under an hour of readings."),
        (
            daily(FINE, [20], "13:00", 90, 45),
            "A prolonged low on 20 Mar: 1 h 30 min under 54 mg/dL. In range 100% of the time.",
        ),
        (
            daily(FINE, [10], "13:00", 90, 45),
            "One earlier prolonged low, on 10 Mar. In range 100% of the time.",
        ),
        (
            daily(FINE, range(1, 31), "08:00", 540, 200),
            "Over 180 mg/dL 38% of the time, often between ",
        ),
        (daily(FINE, [26, 27, 28], "02:00", 90, 45), "A run of prolonged lows, 3 nights running"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_said_first(record, said):
    assert headline(review(patient(record)), Unit.MG_DL).startswith(said)


def test_a_low_that_was_put_down_to_the_sensor_is_told_as_that():
    shown = review(patient(daily(FINE, [20], "13:00", 90, 45)))
    after = marked(shown, date(2025, 3, 20), Verdict.SENSOR_PROBLEM)
    said = headline(review(after), Unit.MG_DL)
    assert said.startswith("A prolonged low was marked as a sensor problem.")


@pytest.mark.parametrize("seed", range(6))
def test_however_much_is_wrong_it_fits_and_no_danger_is_dropped(seed):
    rng, record = np.random.default_rng(seed), steady(40)
    for hour in rng.integers(0, 40 * 24, 12 * seed):
        start = record.times[0] + np.timedelta64(int(hour), "h")
        mg_dl, longest = [(42, 200), (62, 120), (200, 900), (340, 500)][rng.integers(4)]
        record = with_event(record, start, int(rng.integers(15, longest)), mg_dl)
    shown = review(patient(record))
    said, found = headline(shown, Unit.MMOL_L), lines(shown)
    assert len(said.split()) <= MOST_WORDS
    assert sum(each.leads for each in found) <= 3
    for danger in (each for each in shown.dangers if each.prolonged):
        assert danger.heading.lower() in said
    told = [each.key for part in sections(shown, Unit.MG_DL) for each in part.findings]
    assert sorted(facet.key for each in found for facet in each.facets) == sorted(told)
    leading = {facet.key for each in found if each.leads for facet in each.facets}
    assert {each.key for each in shown.findings if each.prolonged} & set(told) <= leading


def test_a_night_that_is_a_danger_a_pattern_and_an_unusual_day_is_one_finding():
    made = simulate(Profile.TYPE_1, 40, 5, dict.fromkeys((28, 31, 33, 36, 38), Fault.NIGHT_LOW))
    person = replace(patient(made.readings), today=date(2025, 2, 15))
    shown = Review.of(person, person.latest_period(14))
    first, *others = lines(shown)
    night = first.facets[0]
    assert night.notes[:2] == ("Part of a pattern.", "An unusual day.")
    assert any(facet.key in shown.evidence for facet in first.facets)
    assert f"day-{night.dates[0]}" not in [facet.key for each in others for facet in each.facets]


def test_a_doubt_is_named_and_lowers_no_rank():
    record = daily(steady(5), [26], "03:00", 90, 45)
    row = Digest.of(review(patient(record)))
    assert "under 54 mg/dL, on the record's first day." in row.headline()
    assert row.standing.group(TODAY) is Group.URGENT


def test_an_earlier_event_says_so_first_and_leads_after_a_recent_one():
    record = daily(daily(FINE, [5, 10], "13:00", 90, 45), [25], "13:00", 300, 350)
    first, second, *_ = lines(review(patient(record)))
    assert (first.heading, second.heading) == ("Prolonged high", "2 earlier prolonged lows")


def test_a_short_record_is_not_said_to_have_no_pattern_or_unusual_day():
    said = nothing_stands_out(review(patient(FINE[-96:])))
    assert "Patterns need" in said
    assert "The model is off" in said
