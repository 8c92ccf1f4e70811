"""The monitor keeps its models, and fits them again only when it must."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from glucose_core import DayGrid
from glucose_core.detection.personal import packing
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.monitor import watches
from glucose_core.store import judgements
from glucose_core.store.live.devices import Unchecked
from tests.builders import usual_days, usual_readings
from tests.store.helpers import get, put

SUNDAY = date(2025, 1, 19)


@pytest.mark.parametrize("every", [1, 3])
def test_a_packed_model_scores_as_before(every):
    days = DayGrid.from_readings(usual_readings(days=14)[::every])
    model = PersonalModel.fit(days[:10])
    np.testing.assert_array_equal(
        packing.unpack(packing.pack(model)).score(days), model.score(days)
    )


@pytest.mark.parametrize(
    ("days_later", "decisions", "is_busy", "is_fitted"),
    [
        (0, 0, False, False),
        (0, 1, True, True),
        (1, 0, False, True),
        (1, 0, True, False),
        (1, 1, True, True),
        (8, 0, True, True),
    ],
)
def test_when_a_model_is_fitted_again(
    memory, monkeypatch, days_later, decisions, is_busy, is_fitted
):
    put(memory, usual_readings(days=14))

    def watch(day, decisions):
        device = Unchecked(1, datetime.min, datetime.min, get(memory).key, "p", decisions)
        return watches.for_device(memory, device, day)

    first = watch(SUNDAY, 0)
    monkeypatch.setattr(watches, "LONG_QUEUE", 0 if is_busy else 1)
    later = watch(SUNDAY + timedelta(days=days_later), decisions)
    assert bool(len(later.model.baseline)) == is_fitted
    assert is_fitted or later.threshold == first.threshold


def test_a_thin_baseline_alerts_no_one_unless_it_was_chosen(memory):
    put(memory, usual_readings(days=9))
    assert watches.fit(memory, "p", SUNDAY) is None
    judgements.choose_baseline(memory, "p", usual_days().dates[:6])
    assert watches.fit(memory, "p", SUNDAY)
