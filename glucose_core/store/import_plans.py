"""Working out what each file would add to its patient, before anything is written."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from glucose_core.arrays import TimeArray
from glucose_core.detection.schedule import REACH_DAYS
from glucose_core.errors import OtherPatientError
from glucose_core.record import insulin, merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.record.readings import Readings
from glucose_core.review import combining
from glucose_core.review.patient import Patient
from glucose_core.store import (
    derived,
    joining,
    restoring,
)
from glucose_core.store.clinic import (
    Clinic,
    find_patient,
    storable,
    valid_id,
)
from glucose_core.store.incoming import Incoming, Outcome
from glucose_core.store.patient import load
from glucose_core.wording import count, short_date


@dataclass(frozen=True, eq=False)
class Planned:
    """A file with what it would add, and the days whose readings that would change."""

    incoming: Incoming
    outcome: Outcome
    touched: TimeArray
    restores: bool

    @property
    def is_new(self) -> bool:
        added = self.outcome.readings_added, self.outcome.events_added, self.outcome.checks_added
        return any(added) or self.restores


def plan(clinic: Clinic, batch: Sequence[Incoming], despite_doubt: bool) -> Iterator[Planned]:
    """Work out what each file adds to what is stored, and to the batch's earlier files."""
    earlier: dict[str, list[Incoming]] = defaultdict(list)
    for incoming in batch:
        name, stored = valid_id(incoming.patient), None
        with clinic.database.reading() as db:
            if row := find_patient(db, name):
                around = derived.with_neighbours(incoming.dates)
                name, stored = row.name, load(db, name, around, today=clinic.today())
            restores = bool(incoming.export and restoring.adds_anything(db, row, incoming.export))
        known = [Incoming(name, "", stored.readings, stored.events)] if stored else []
        known += earlier[name]
        known_readings = merging.merge([each.readings for each in known])
        if not despite_doubt and (
            warning := joining.doubt(name, known_readings, incoming.readings)
        ):
            raise OtherPatientError(f"{warning} Nothing was imported.")
        set_aside = stored.set_aside_readings if stored else known_readings[:0]
        readings = combining.added_by(incoming.readings, known_readings, set_aside)
        events = insulin.new_only(
            Events.join([Events.of(), *(k.events for k in known)]), incoming.events
        )
        checks = _new_checks(
            incoming, stored, earlier[name], Readings.join([known_readings, set_aside, readings])
        )
        earlier[name].append(incoming)
        is_rolling = stored and stored.chosen_baseline is None
        note = (
            _baseline_note(name, stored.outline.usable_dates, readings)
            if stored and is_rolling
            else None
        )
        counts = len(readings), len(incoming.readings) - len(readings), len(events)
        outcome = Outcome(name, storable(incoming.file_name), None, *counts, 0, note, len(checks))
        if stored and len(events) and len(readings) < len(incoming.readings):
            outcome = replace(outcome, dose_note=_dose_note(stored, incoming))
        # A restored set-aside changes days that gain no reading.
        touched = (incoming.readings if restores else readings).dates
        yield Planned(incoming, outcome, np.unique(touched), restores)


def _new_checks(
    incoming: Incoming, stored: Patient | None, earlier: list[Incoming], record: Readings
) -> CrossChecks:
    """The cross-checks that a file adds: its own, and its readings that give way in `record`."""

    def checks_of(files: list[Incoming]) -> CrossChecks:
        kept, parts = [each.cross_checks for each in files], [each.readings for each in files]
        return combining.cross_checks(kept, parts, record)

    checks = checks_of([incoming])
    if stored:
        checks = checks.new_to(stored.cross_checks)
    return checks.new_to(checks_of(earlier)) if len(checks) else checks


def _dose_note(stored: Patient, incoming: Incoming) -> str | None:
    first, last = incoming.readings.times[[0, -1]].tolist()
    known = stored.events.between(first, last)
    if not (days := insulin.days_told_otherwise(known, incoming.events.between(first, last))):
        return None
    return (
        f"On {count(len(days), 'day')} from {short_date(days[0])}, this file has other boluses or "
        f"meals than {stored.id}'s stored ones, and both now count. If they are the same ones, "
        "undo the earlier import."
    )


def _baseline_note(name: str, stored_dates: TimeArray, added: Readings) -> str | None:
    new_dates = np.setdiff1d(added.dates, stored_dates)
    if not len(stored_dates) or not len(older := new_dates[new_dates < stored_dates[0]]):
        return None
    if stored_dates[0] - older[-1] > np.timedelta64(REACH_DAYS, "D"):
        return None
    return (
        f"These readings are older than {name}'s others. The weeks from "
        f"{short_date(stored_dates[0].item())} are now compared with them, so which of those days "
        "are unusual may change."
    )
