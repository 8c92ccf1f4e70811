"""Highs go by the consensus's names."""

import pytest

from glucose_core import Unit
from glucose_core.report.as_json import review_json
from glucose_core.review import danger_words
from tests.review.helpers import daily, patient, review, steady


@pytest.mark.parametrize(
    ("days", "minutes", "mg_dl", "tally", "headings"),
    [
        (0, 0, 0, "No very low or very high event.", []),
        (14, 105, 330, "14 very high events, none extended.", []),
        (1, 525, 280, "1 extended high.", ["Extended high on Mon 17 Mar, 09:00 to 17:45:"]),
        (2, 525, 280, "2 extended highs.", ["2 extended highs:"]),
    ],
)
def test_very_high_is_15_minutes_and_extended_is_two_hours(days, minutes, mg_dl, tally, headings):
    shown = review(patient(daily(steady(14), range(17, 17 + days), "09:00", minutes, mg_dl)))
    (section,) = danger_words.section(shown, Unit.MG_DL)
    assert (section.lead, [each.heading for each in section.findings]) == (tally, headings)


def test_programs_are_told_which_high_may_have_lasted_longer():
    readings = daily(daily(steady(14), [20], "09:00", 180, 280), [30], "22:00", 120, 280)
    dangers = review_json(review(patient(readings)), Unit.MG_DL)["dangers"]
    assert [(each["minutes"], each["at_least"]) for each in dangers] == [(180, False), (120, True)]
