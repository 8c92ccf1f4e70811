"""The totals, the day's chart and the mean profile agree on the days on which a pump ran."""

from datetime import date

import numpy as np
import pytest

from glucose_core.importers import read_bytes
from glucose_core.record.daily_totals import daily_totals
from glucose_core.record.period import Period
from glucose_core.therapy.basal import BasalProfile, delivered_on
from tests.test_therapy_record import SCHEDULE, events

# Temporary rates on the 14th and the 26th, and a bolus on each day but the 21st.
LOGGED = events(
    SCHEDULE,
    *((f"03-{day}T10:00", "basal_rate", 3) for day in (14, 26)),
    *((f"03-{day}T10:00", "basal_minutes", 60) for day in (14, 26)),
    *((f"03-{day}T08:00", "insulin", 4) for day in range(12, 29) if day != 21),
)


@pytest.mark.parametrize(
    ("march_day", "basal_u"),
    [(13, None), (14, 23), (18, None), (19, 21), (20, 21), (21, None), (26, 23), (27, None)],
)
def test_what_is_drawn_is_what_is_counted(march_day, basal_u):
    def units(steps):
        return steps and pytest.approx(np.diff(steps.edges_hours) @ steps.u_per_hour)

    day = date(2025, 3, march_day)
    totals, profile = daily_totals(LOGGED, Period(day, 1)), BasalProfile.of(LOGGED, [day], None)
    assert (totals[0].basal_u if totals else None) == basal_u
    assert units(delivered_on(LOGGED, day)) == basal_u
    assert units(profile and profile.delivered) == basal_u


@pytest.mark.parametrize(
    ("column", "basal_u", "warned"),
    [("device_basal_u", 12, "count as each day's basal"), ("device_total_u", None, "not known")],
)
def test_the_warning_of_a_basal_in_totals_only_says_what_is_counted(column, basal_u, warned):
    contents = read_bytes(f"time,glucose mg/dL,bolus,{column}\n2025-03-20 08:00,120,4,12".encode())
    (day,) = daily_totals(contents.records[0].events, Period(date(2025, 3, 20), 1))
    (warning,) = (each for each in contents.warnings if "daily totals" in each)
    assert (day.basal_u, warned in warning) == (basal_u, True)
