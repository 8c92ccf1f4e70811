"""What reading a file gives: a record for each patient in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from glucose_core.record import merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.record.identity import Stated
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

UNNAMED_PATIENT = "patient"


@dataclass(frozen=True, eq=False)
class Record:
    """What a file holds of one patient. `read_file` makes it, and `review_patient` takes it.

    `readings` are in mg/dL on the patient's wall clock, whatever the file's `unit`. `events` are
    the meals, doses and other logged entries. `id` is "patient" where the file names no one.
    """

    id: str
    named: bool
    """Whether the file gave the id, which is otherwise a stand-in."""
    unit: Unit
    """The file's unit. Readings are always mg/dL."""
    readings: Readings
    events: Events
    stated: Stated = field(default_factory=Stated)
    """What the file's header says of the person."""
    cross_checks: CrossChecks = field(default_factory=CrossChecks)
    sensors: tuple[str, ...] = ()
    """Each make or model that the file names."""
    warnings: tuple[str, ...] = ()
    """The file's warnings, without those that are about its other patients."""

    @classmethod
    def merge(cls, records: Sequence["Record"]) -> "Record":
        """One patient's records as one, with the id and unit of the one with most readings."""
        return replace(
            max(records, key=lambda record: len(record.readings)),
            readings=merging.merge([record.readings for record in records]),
            events=Events.join([record.events for record in records]),
            cross_checks=CrossChecks.merge([record.cross_checks for record in records]),
            sensors=tuple(dict.fromkeys(name for record in records for name in record.sensors)),
            warnings=tuple(dict.fromkeys(each for record in records for each in record.warnings)),
        )


@dataclass(frozen=True, eq=False)
class FileContents:
    """All that was read from one file: a record for each patient, and what was left out."""

    format: str
    records: tuple[Record, ...]
    left_out: dict[str, int]
    """How many rows were taken as neither readings nor events, by reason."""
    warnings: tuple[str, ...]
    rows_left_out: tuple[tuple[int, str], ...] = ()
    """The row number and reason of the first 200 rows that could not be read."""
