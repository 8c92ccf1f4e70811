from glucose_core.events import Events
from glucose_core.store import imports, tables
from glucose_core.store.patient import load


def put(clinic, readings, name="p", events=None, **options):
    return imports.add(
        clinic, [imports.Incoming(name, "file.csv", readings, events or Events.of())], **options
    )[0]


def get(clinic, name="p"):
    with clinic.database.reading() as db:
        return load(db, name)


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
    key = get(clinic, name).key
    with clinic.database.reading() as db:
        return [
            value
            for table in (tables.day_summaries, tables.day_scores)
            for row in db.execute(table.select().filter_by(patient_id=key).order_by("day"))
            for value in row[1:]
        ]
