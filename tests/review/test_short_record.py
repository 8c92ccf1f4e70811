"""A short record's findings count its days once, as full days."""

import re

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.review.sections import sections
from tests.builders import evenly
from tests.review.helpers import patient, review


def numbers_said(full_days):
    """By section, for a record that goes on for ten hours after its full days."""
    person = patient(evenly(np.full(96 * full_days + 40, 120.0), 15, "2025-03-10T00:00"))
    scores = dict.fromkeys(person.grid.dates.tolist()[:full_days] if full_days >= 5 else [], -1.0)
    told = sections(review(person, scores=scores), Unit.MG_DL)
    return {each.title: re.findall(r"\d+", each.lead) for each in told}


@pytest.mark.parametrize(("shorter", "longer"), [(2, 3), (6, 7), (8, 9)])
def test_only_the_unusual_days_count_the_records_days(shorter, longer):
    before, after = numbers_said(shorter), numbers_said(longer)
    assert [title for title in after if after[title] != before[title]] == ["Unusual days"]
    assert str(longer) in after["Unusual days"]
