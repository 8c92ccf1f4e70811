"""Fills a database with release 8208b6b's own code, and records what that release said of it.

From a checkout of that commit: PYTHONPATH=. python PATH/TO/fill_8208b6b.py FOLDER, which writes
FOLDER/8208b6b.zip. Every patient is simulated.
"""

import json
import sys
import tempfile
import zipfile
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
from glucose_core.events import Events

from glucose_core import ModelName, assess
from glucose_core.levels.person import Group
from glucose_core.metrics.targets import Preset
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.store import archive, derived, imports, judgements, levels, thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from glucose_core.store.patient import Verdict, load
from tests.monitor.helpers import ending_at
from tests.monitor.test_service import Monitor

folder = Path(tempfile.mkdtemp())
monitor = Monitor(Clinic(Database.open(f"sqlite:///{folder}/clinic.db"), "first user"))
clinic = monitor.clinic

made = simulate(Profile.TYPE_1, 31, 3, {24: Fault.NIGHT_LOW, 27: Fault.SICK_DAY})
readings = made.readings[::3]
night = (readings.dates == np.datetime64("2025-02-04")) & (readings.hours < 6)
on_the_floor = np.where(night, 52, readings.mg_dl.clip(min=52))
on_the_floor[[5, 300, 700]] = 41, 47, 54
readings = replace(readings, mg_dl=on_the_floor, at_limit=np.zeros(len(readings), bool))
imports.add(clinic, [imports.Incoming("files", "first.csv", readings[:2000], made.events)])
imports.add(clinic, [imports.Incoming("files", "second.csv", readings[1500:], Events.of())])
judgements.set_preset(clinic, "files", Preset.HIGH_RISK)
judgements.choose_baseline(clinic, "files", np.unique(readings.dates)[2:22])
judgements.set_aside(clinic, "files", datetime(2025, 1, 7, 3), datetime(2025, 1, 7, 5))
judgements.review_day(clinic, "files", date(2025, 1, 30), Verdict.REAL_EVENT, "Skipped supper.")
judgements.mark_reviewed(clinic, "files")
levels.describe(clinic, "files", Group.TYPE_1, 61.5)
thresholds.save_for_patient(clinic, "files", ModelName.PERSONAL, -4.25)
thresholds.save_clinic_rate(clinic, 0.08)

# A day that is marked at noon, and has a long low that evening.
monitor.send(ending_at(monitor.now, [110] * 100))
judgements.review_day(clinic, "p", monitor.now.date(), Verdict.EXPECTED)
monitor.now += timedelta(hours=8)
monitor.send(ending_at(monitor.now, [110] * 72 + [42] * 24))

with clinic.database.reading() as db:
    patient = load(db, "files")
fitted = derived.fitted(clinic, patient, ModelName.PERSONAL)
days = assess(fitted.detector, patient.grid, fitted.threshold)
said = {
    "readings": len(patient.all_readings),
    "set_aside": int(patient.is_set_aside.sum()),
    "events": len(patient.events),
    "total_mg_dl": float(patient.readings.mg_dl.sum()),
    "baseline": patient.baseline.dates.astype(str).tolist(),
    "flagged": [str(day.date) for day in days if day.flagged],
}
with zipfile.ZipFile(Path(sys.argv[1]) / "8208b6b.zip", "w", zipfile.ZIP_LZMA) as packed:
    packed.writestr("export.zip", archive.export(clinic, "files"))
    archive.back_up(clinic, folder / "copy.db")
    packed.write(folder / "copy.db", "clinic.db")
    packed.writestr("said.json", json.dumps(said))
