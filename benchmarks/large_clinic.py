"""A clinic of thousands, made quickly: a few simulated patients are imported, and then copied."""

from datetime import timedelta

import numpy as np
import sqlalchemy as sa

from glucose_core import Readings
from glucose_core.clock import utc_now
from glucose_core.record.events import Events
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.store import imports, tables

ORIGINALS, PATIENTS_IN_A_FILE = 20, 350
_BY_PATIENT = (tables.models, tables.days, tables.day_scores, tables.digests)


def fill(clinic, patients, days):
    """The clinic must be empty. Every record ends an hour ago, and has its scores and reviews."""
    for seed in range(ORIGINALS):
        readings = simulate((Profile.TYPE_1, Profile.TYPE_2)[seed % 2], days, seed).readings
        later = np.datetime64(utc_now() - timedelta(hours=1), "s") - readings.times[-1]
        history = Readings.of(readings.times + later, readings.mg_dl)
        imports.add(clinic, [imports.Incoming(f"simulated-{seed}", "", history, Events.of())])
    for offset in range(ORIGINALS, patients, ORIGINALS):
        with clinic.database.writing() as db:
            _copy(db, tables.patients, offset, "id", name=tables.patients.c.name + f"-{offset}")
            _copy(db, tables.imports, offset, "id", "patient_id")
            _copy(db, tables.reading_days, offset, "import_id")
            for table in _BY_PATIENT:
                _copy(db, table, offset, "patient_id")
    if not clinic.database.is_sqlite:
        with clinic.database.writing() as db:
            for name in ("patients", "imports"):
                db.execute(sa.select(sa.func.setval(f"{name}_id_seq", patients)))
            db.exec_driver_sql("ANALYZE")


def write_file(path):
    """One file of many patients, each with a fortnight of readings."""
    heading, rows = to_plain_csv("@", simulate(Profile.TYPE_1, 14, 0).readings).split("\n", 1)
    parts = (rows.replace("@", f"simulated-{n}") for n in range(PATIENTS_IN_A_FILE))
    path.write_text(f"{heading}\n{''.join(parts)}")
    return path


def _copy(db, table, offset, *keys, **changed):
    changed |= {key: table.c[key] + offset for key in keys}
    copies = sa.select(*(changed.get(column.name, column) for column in table.columns))
    originals = table.c[keys[0]] <= ORIGINALS
    db.execute(table.insert().from_select(table.columns.keys(), copies.where(originals)))
