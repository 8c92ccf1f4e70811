"""Late and overlapping imports."""

from dataclasses import replace

import pytest

from glucose_core import Readings
from glucose_core.store.joining import doubt
from tests.builders import with_event
from tests.review.helpers import later, marked, patient, reasons, review, steady, waiting
from tests.review.test_set_aside import WITH_LOW, record


@pytest.mark.parametrize("order", [1, -1])
def test_a_high_never_displaces_a_prolonged_low_and_such_a_file_is_doubted(order):
    parts = [WITH_LOW, with_event(steady(14), "2025-03-30T18:00", 300, 350)][::order]
    assert reasons(record(parts))[0] == "Prolonged low on 30 Mar: 3 h under 54 mg/dL"
    assert "someone else's file" in doubt("p", *parts)


@pytest.mark.parametrize(
    ("start", "mg_dl", "prevails"), [("02:00", 48, False), ("02:00", 40, True), ("03:45", 53, True)]
)
def test_a_newer_imports_low_counts_if_much_deeper_or_mostly_at_another_time(
    start, mg_dl, prevails
):
    older = with_event(steady(14), "2025-03-30T02:00", 120, 53)
    newer = with_event(steady(14), f"2025-03-30T{start}", 120, mg_dl)
    both = later(marked(review(patient(older))), record([older, newer]).readings)
    assert bool(review(both).unseen_prolonged_events) == prevails


def test_seeing_a_periods_two_ends_does_not_review_the_days_between():
    high = replace(steady(14), mg_dl=steady(14).mg_dl + 80)
    seen = marked(review(patient(Readings.join([high[:96], high[-96:]]))))
    assert "100.0% over 180 mg/dL" in waiting(later(seen, high))
