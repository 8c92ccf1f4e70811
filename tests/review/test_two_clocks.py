"""Marks and set-asides know an event by its instant, and not by the wall clock alone."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from glucose_core import Readings
from tests.builders import evenly
from tests.review.helpers import later, marked, patient, review
from tests.review.test_set_aside import aside, record

NOON = datetime(2025, 3, 30, 12)


def low_at_noon(offset_minutes):
    readings = evenly([120] * 4 + [40] * 8 + [120] * 4, 15, "2025-03-30T11:00")
    return replace(readings, offset_minutes=np.full(len(readings), float(offset_minutes)))


IN_PARIS, IN_NEW_YORK = low_at_noon(120), low_at_noon(-240)
# The same readings as in Paris, once their device's zone is known to be New York's.
REZONED = replace(IN_NEW_YORK, times=IN_NEW_YORK.times - np.timedelta64(6, "h"))


def test_a_mark_follows_its_event_to_another_clock_and_covers_no_other():
    seen = marked(review(patient(IN_PARIS)))
    (unseen,) = review(later(seen, Readings.join([IN_PARIS, IN_NEW_YORK]))).unseen_prolonged_events
    assert unseen.offset_minutes == -240
    assert not review(later(seen, REZONED)).unseen_prolonged_events


def test_a_set_aside_follows_its_readings_to_another_clock_and_hides_no_others():
    set_aside = aside(IN_PARIS, NOON)
    (unseen,) = review(record([IN_PARIS, IN_NEW_YORK], set_aside)).unseen_prolonged_events
    assert unseen.offset_minutes == -240
    assert len(record([REZONED], set_aside).set_aside_readings) == 12
