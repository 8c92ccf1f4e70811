"""A file on its way into a record, and what came of importing it."""

from dataclasses import dataclass, field
from datetime import date
from typing import Self

import numpy as np

from glucose_core.importers import Record
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.record.identity import Stated, is_impersonal
from glucose_core.record.readings import Readings
from glucose_core.store.clinic import (
    storable,
)
from glucose_core.store.exported import Exported

_NAME_NOT_KEPT = "Anonymous file"


@dataclass(frozen=True, eq=False)
class Incoming:
    """What one file holds of one patient, with the id to store it under."""

    patient: str
    file_name: str
    readings: Readings
    events: Events
    stated: Stated = field(default_factory=Stated)
    """Who the file's header says that the patient is. It fills in what is not yet known."""
    export: Exported | None = None
    """The file's contents if it is a GlucoDay export, all of which is restored."""
    alias: str | None = None
    """Another id that is to lead to the patient, for as long as they have this import."""
    cross_checks: CrossChecks = field(default_factory=CrossChecks)
    sensors: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        patient: str,
        file_name: str,
        record: Record,
        export: Exported | None = None,
        alias: str | None = None,
    ) -> Self:
        return cls(
            patient,
            file_name,
            record.readings,
            record.events,
            record.stated,
            export,
            alias,
            record.cross_checks,
            record.sensors,
        )

    @property
    def stored_file_name(self) -> str:
        is_kept = self.stated.to_keep or is_impersonal(self.file_name)
        return storable(self.file_name) if is_kept else _NAME_NOT_KEPT

    @property
    def dates(self) -> list[date]:
        checks = (each.times for each in self.cross_checks.by_kind.values())
        times = np.concatenate([self.readings.times, self.events.times, *checks])
        return np.unique(times.astype("datetime64[D]")).tolist()


@dataclass(frozen=True)
class Outcome:
    """What importing one file added to its patient."""

    patient: str
    file_name: str
    import_id: int | None
    """The stored import's id, or None where there was nothing new."""
    readings_added: int
    readings_already_there: int
    events_added: int
    days_scored: int
    baseline_note: str | None = None
    """A sentence for where the file changes what stored days are compared with."""
    checks_added: int = 0
    """The count of finger-sticks and a second sensor's readings, which only check lows."""
    dose_note: str | None = None
    """A sentence for where the file has other doses than were stored for the same days."""

    @property
    def notes(self) -> list[str]:
        return list(filter(None, [self.baseline_note, self.dose_note]))
