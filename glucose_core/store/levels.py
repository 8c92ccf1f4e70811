"""What is kept for sensor-free levels. Inferred levels themselves are never stored."""

from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError
from glucose_core.levels.network import Network
from glucose_core.levels.person import Group, Person, require_mass
from glucose_core.review.marks import Verdict
from glucose_core.review.patient import Patient
from glucose_core.store import brought, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import load


def describe(clinic: Clinic, name: str, group: Group, body_mass_kg: float | None) -> None:
    require_mass(body_mass_kg)
    with clinic.changing(name, "changed group or body mass") as (db, key):
        facts = {"diabetes": group.value, "body_mass_kg": body_mass_kg}
        db.execute(tables.patients.update().filter_by(id=key).values(facts))
        brought.confirm(db, key, list(map(brought.Detail._make, facts.items())))


def person(patient: Patient) -> Person:
    """A patient as the level model takes them. Days marked as a sensor problem have no sensor."""
    if patient.group is None:
        raise InvalidSettingError(
            f"'{patient.id}' has no group. Set it on the Levels screen, or give --group."
        )
    faulty = [day for day, mark in patient.verdicts.items() if mark is Verdict.SENSOR_PROBLEM]
    grid = patient.grid[~np.isin(patient.grid.dates, np.array(faulty, dtype="datetime64[D]"))]
    return Person(patient.group, patient.body_mass_kg, grid, patient.events)


def people(clinic: Clinic) -> list[Person]:
    """Every patient whose group is known."""
    rows = tables.patients.c
    with clinic.database.reading() as db:
        names = db.scalars(sa.select(rows.name).where(rows.diabetes.is_not(None)).order_by(rows.id))
        return [person(load(db, name)) for name in names.all()]


def save_network(clinic: Clinic, network: Network | None) -> None:
    """Store the clinic's network, or with None go back to the built-in one.

    The last one's weights are not kept.
    """
    with clinic.database.writing() as db:
        db.execute(tables.level_networks.delete())
        clinic.add_row(db, tables.level_networks, packed=network.to_bytes() if network else None)
        which = "to one trained on this clinic" if network else "to the built-in one"
        clinic.log_within(db, "changed the network for levels", which)


def network_in_use(clinic: Clinic) -> tuple[Network, sa.Row[Any] | None]:
    """The clinic's network, with who trained it and when, unless it is the built-in one."""
    with clinic.database.reading() as db:
        row = db.execute(tables.level_networks.select()).first()
    return (
        (Network.from_bytes(row.packed), row) if row and row.packed else (Network.built_in(), None)
    )
