"""A clinic of simulated patients, in memory and apart from any real one."""

from datetime import timedelta

import numpy as np

from glucose_core.events import Events
from glucose_core.levels.person import USUAL_MASS_KG, Group
from glucose_core.metrics.targets import Preset
from glucose_core.review.marks import Verdict
from glucose_core.simulation.diary import keep_diary
from glucose_core.simulation.patients import FIRST_DATE, Profile, SimulatedPatient
from glucose_core.simulation.samples import DEMO_NAME, PREGNANT_NAME, VITALS_NAME
from glucose_core.simulation.vitals import simulate_vitals
from glucose_core.simulation.watch import simulate_watch
from glucose_core.store import imports, judgements, levels
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database

_GROUPS = dict(zip(Profile, Group, strict=True))
_DEMO_REVIEWS = {
    34: (Verdict.REAL_EVENT, "Missed bolus."),
    38: (Verdict.EXPECTED, "A change of schedule."),
    41: (Verdict.SENSOR_PROBLEM, "The sensor was stuck."),
}


def build(patients: dict[str, SimulatedPatient]) -> Database:
    clinic = Clinic(Database.in_memory(), "simulator")
    for name, patient in patients.items():
        readings = patient.readings
        events = patient.events
        if name == DEMO_NAME:
            watch = simulate_watch(np.unique(readings.dates), seed=0)
            events = Events.join([keep_diary(patient, seed=0), watch])
        if name == VITALS_NAME:
            events = Events.join([events, simulate_vitals(readings, 0, readings.dates[-1:])])
        imports.add(clinic, [imports.Incoming(name, "simulated", readings, events)])
        levels.describe(clinic, name, _GROUPS[patient.profile], USUAL_MASS_KG)
    judgements.set_preset(clinic, PREGNANT_NAME, Preset.PREGNANCY)
    for day, (verdict, note) in _DEMO_REVIEWS.items():
        judgements.review_day(
            clinic, DEMO_NAME, FIRST_DATE.item() + timedelta(days=day), verdict, note
        )
    return clinic.database
