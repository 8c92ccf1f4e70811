"""Small things to test with."""

from dataclasses import replace
from functools import cache

import numpy as np

from glucose_core import DayGrid, Readings
from glucose_core.simulation.patients import Profile, simulate

START = np.datetime64("2024-03-14T00:00:00")


def evenly(mg_dl, minutes=5, start=START):
    return Readings.of(
        np.datetime64(start) + np.arange(len(mg_dl)) * np.timedelta64(minutes, "m"), mg_dl
    )


@cache
def usual_readings(profile=Profile.TYPE_1, days=60, seed=0):
    return simulate(profile, days, seed).readings


def usual_days(profile=Profile.TYPE_1, days=60, seed=0):
    return DayGrid.from_readings(usual_readings(profile, days, seed))


def with_gap(days, first_hour, last_hour):
    mg_dl, measured = days.mg_dl.copy(), days.measured.copy()
    gap = np.s_[:, int(first_hour * 12) : int(last_hour * 12)]
    mg_dl[gap], measured[gap] = np.nan, False
    return replace(days, mg_dl=mg_dl, measured=measured)


def with_event(readings, start, minutes, mg_dl):
    start = np.datetime64(start)
    inside = (start <= readings.times) & (readings.times < start + np.timedelta64(minutes, "m"))
    return replace(readings, mg_dl=np.where(inside, mg_dl, readings.mg_dl))


def across_a_change(mg_dl, at, shift_minutes, start=START):
    """Five-minute readings, with the clock moved on from UTC just before the one at `at`."""
    is_after = np.arange(len(mg_dl)) >= at
    wall_minutes = 5 * np.arange(len(mg_dl)) + shift_minutes * is_after
    repeated = (wall_minutes >= 5 * at + shift_minutes) & (wall_minutes < 5 * at)
    return Readings.of(
        np.datetime64(start) + wall_minutes * np.timedelta64(1, "m"),
        mg_dl,
        in_repeated_hour=repeated,
        offset_minutes=shift_minutes * is_after,
    )
