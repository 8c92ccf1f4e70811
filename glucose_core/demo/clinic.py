"""A clinic of simulated patients, in memory and apart from any real one."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from glucose_core.alert_kinds import AlertKind, Spell
from glucose_core.demo.patients import (
    DEMO_NAME,
    NEW_TREATMENT_DAY,
    NEW_TREATMENT_NAME,
    PREGNANT_NAME,
)
from glucose_core.levels.person import MODELLED_GROUPS, USUAL_MASS_KG
from glucose_core.metrics.targets import Preset
from glucose_core.monitor import alerts
from glucose_core.monitor.replay import replay
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.readings import Readings
from glucose_core.review.marks import Verdict
from glucose_core.simulation.patients import Profile, SimulatedPatient
from glucose_core.store import imports, judgements, levels, roster
from glucose_core.store.clinic import Clinic, patient_row
from glucose_core.store.database import Database

GROUPS = dict(zip(Profile, MODELLED_GROUPS, strict=True))
_DEMO_MARKS = {
    34: (Verdict.REAL_EVENT, "Missed bolus."),
    38: (Verdict.EXPECTED, "A change of schedule."),
    41: (Verdict.SENSOR_PROBLEM, "The sensor was stuck."),
}
_MONITORED_DAYS = 2


def build_clinic(patients: dict[str, SimulatedPatient]) -> Database:
    clinic = Clinic(Database.in_memory(), "simulator")
    last_date = patients[DEMO_NAME].readings.dates[-1]
    for name, patient in patients.items():
        add_patient(clinic, name, patient)
        _raise_alerts(clinic, name, patient.readings, last_date)
    for name in patients:
        roster.prepare(clinic, name, lengths=[DEFAULT_PERIOD_DAYS])
    return clinic.database


def add_patient(clinic: Clinic, name: str, patient: SimulatedPatient) -> None:
    """Store a simulated patient, with the targets, marks and notes that go with their name."""
    incoming = imports.Incoming(name, "simulated", patient.readings, patient.events)
    # Not reviewed yet, since each change below would have that done again.
    imports.store(clinic, [incoming], despite_doubt=False)
    levels.describe(clinic, name, GROUPS[patient.profile], USUAL_MASS_KG)
    first_day = patient.first_day
    if name == PREGNANT_NAME:
        judgements.set_preset(clinic, name, Preset.PREGNANCY)
    elif name == DEMO_NAME:
        for day, (verdict, note) in _DEMO_MARKS.items():
            judgements.review_day(clinic, name, first_day + timedelta(days=day), verdict, note)
    elif name == NEW_TREATMENT_NAME:
        changed_on = first_day + timedelta(days=NEW_TREATMENT_DAY)
        judgements.note_treatment(clinic, name, changed_on, "Started a second drug.")


def _raise_alerts(clinic: Clinic, name: str, readings: Readings, last_date: np.datetime64) -> None:
    """Store the alerts that the monitor's safety limits would have raised on the last days."""
    last_held: dict[AlertKind, Spell] = {}
    # The day before is replayed only to learn which events were already going on.
    replay(readings, last_date - _MONITORED_DAYS, None, 0, last_held)
    for day in last_date + np.arange(1 - _MONITORED_DAYS, 1):
        for condition in replay(readings, day, None, 0, last_held).alerts:
            then = _at(clinic, condition.until)
            with clinic.database.writing() as db:
                alerts.record(then, db, patient_row(db, name).id, condition, day.item())


def _at(clinic: Clinic, moment: datetime) -> Clinic:
    return replace(clinic, now=lambda: moment)
