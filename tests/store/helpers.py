from dataclasses import replace
from datetime import date, timedelta

from glucose_core import ModelName
from glucose_core.record.events import Events
from glucose_core.store import imports, reviews, roster, tables
from glucose_core.store.patient import load


def put(clinic, readings, name="p", events=None, **options):
    return imports.add(
        clinic, [imports.Incoming(name, "file.csv", readings, events or Events.of())], **options
    )[0]


def get(clinic, name="p"):
    with clinic.database.reading() as db:
        return load(db, name)


def later(clinic, days):
    return replace(clinic, now=lambda: clinic.now() + timedelta(days=days))


def baseline_of(clinic, name="p"):
    """The days that the latest day is compared with."""
    patient = get(clinic, name)
    return list(patient.schedule.baseline_for(patient.last_day).dates)


def flagged(clinic, name="p"):
    return [day.date for day in review_of(clinic, name, 400).unusual_days]


def days_of(readings, first, stop):
    day = (readings.dates - readings.dates[0]).astype(int)
    return readings[(first <= day) & (day < stop)]


def dump(clinic):
    with clinic.database.reading() as db:
        return {
            table.name: sorted(map(repr, db.execute(table.select())))
            for table in tables.metadata.sorted_tables
        }


def derived_rows(clinic, name):
    """The stored day scores, and the minutes in the patient list's row."""
    (row,) = (row for row in listing(clinic, 90) if row.id == name)
    query = tables.day_scores.select().filter_by(patient_id=get(clinic, name).key).order_by("day")
    with clinic.database.reading() as db:
        scores = [value for each in db.execute(query) for value in each[1:]]
    return [*scores, row.minutes.worn, *row.minutes.values_mg_dl, *row.minutes.seconds_at]


def listing(clinic, days=14, today=date(2025, 3, 6), to_latest=True):
    return roster.roster(clinic, roster.View(today, ModelName.PERSONAL, days, to_latest))


def review_of(clinic, name="p", days=14):
    return reviews.review(clinic, name, days)
