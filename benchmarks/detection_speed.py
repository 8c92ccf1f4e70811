"""Fitting, calibrating, scoring and explaining with the personal model."""

from benchmarks.timing import report, seconds
from glucose_core import DayGrid, assess, default_baseline, fit_detector
from glucose_core.simulation.patients import Profile, simulate


def whole_job(day_count):
    readings = simulate(Profile.TYPE_1, day_count, seed=0).readings

    def job():
        days = DayGrid.from_readings(readings)
        detector = fit_detector(default_baseline(days))
        assess(detector, days, detector.threshold())

    return seconds(job)


ninety = whole_job(90)
report("90 days", ninety, "s", at_most=0.5)
report("900 days, against 90", whole_job(900) / ninety, "x", at_most=12)
