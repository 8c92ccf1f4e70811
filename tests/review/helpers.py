"""Reviews with no database and no model."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from glucose_core.detection.scoring import Scoring
from glucose_core.record.events import Events
from glucose_core.record.period import Period
from glucose_core.review.digest import Digest
from glucose_core.review.marks import Mark
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from tests.builders import evenly, with_event

TODAY = date(2025, 3, 30)


def steady(days, last=TODAY):
    """120 mg/dL every 15 minutes, up to the end of `last`."""
    first = last - timedelta(days=days - 1)
    return evenly(np.full(96 * days, 120.0), 15, f"{first}T00:00")


def daily(readings, march_days, at, minutes, mg_dl):
    for day in march_days:
        readings = with_event(readings, f"2025-03-{day:02}T{at}", minutes, mg_dl)
    return readings


def patient(readings, today=TODAY, **settings):
    return Patient("p", readings, Events.of(), today, **settings)


def review(person, days=14, last=None, scores=None, threshold=None):
    """Only the days in `scores` have one."""
    known = dict.fromkeys(person.grid.dates.tolist(), np.nan) | (scores or {})
    scoring = Scoring(person.grid, person.schedule, own_threshold=threshold, known_scores=known)
    period = Period(last, days) if last else person.latest_period(days)
    return Review.of(person, period, scoring, explained=False)


def marked(shown, day=None, verdict=None):
    """The patient after a mark on this review, or on one of its days."""
    seen = shown.by_date[day].seen if day else shown.seen
    mark = Mark(day, verdict, "", "first user", datetime(2025, 3, 30, 12), seen)
    return replace(shown.patient, marks=(*shown.patient.marks, mark))


def later(person, readings, today=TODAY):
    return replace(person, all_readings=readings, today=today)


def reasons(person, *period, **options):
    return Digest.of(review(person, *period, **options)).reasons(person.today)


def waiting(person, *period, **options):
    return [each for each in reasons(person, *period, **options) if "(reviewed)" not in each]
