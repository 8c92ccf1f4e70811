"""Reading a patient's exported zip, as any release has written it."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Annotated, Any
from uuid import UUID

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic import AfterValidator, Field, FiniteFloat, NaiveDatetime, NonNegativeInt, TypeAdapter

from glucose_core.alert_kinds import AlertKind
from glucose_core.arrays import FloatArray
from glucose_core.detection.detector import ModelName
from glucose_core.errors import UnreadableFileError
from glucose_core.importers import Record, limits
from glucose_core.levels.person import Group
from glucose_core.metrics import own_targets
from glucose_core.metrics.targets import Preset
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import NO_AMOUNT, EventKind, Events
from glucose_core.record.identity import Identity, Stated
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit
from glucose_core.review.marks import Lapse, Verdict
from glucose_core.store import tables
from glucose_core.store.clinic import day_number, storable, valid_id
from glucose_core.store.database import SCHEMA_VERSIONS
from glucose_core.store.patient import StoredSeen, seen_json
from glucose_core.store.restored_rows import Row

READINGS_FILE, RECORD_FILE = "readings.csv", "patient.json"
RESTORED = (
    tables.baselines,
    tables.reviews,
    tables.signed_reviews,
    tables.treatment_changes,
    tables.set_asides,
    tables.thresholds,
    tables.alerts,
    tables.restored_log,
)
LOG_KEY = "access_log"
_Text = Annotated[str, AfterValidator(storable)]
_Day = Annotated[date, AfterValidator(day_number)]
_BY_COLUMN_TYPE: dict[type, Any] = {
    sa.Text: _Text,
    sa.Integer: int,
    sa.Double: FiniteFloat,
    sa.Boolean: bool,
    sa.Date: date,
    sa.DateTime: NaiveDatetime,
}
_BY_COLUMN_NAME: dict[str, Any] = {
    "day": _Day,
    "days": list[_Day],
    "verdict": Annotated[Verdict, AfterValidator(str)],
    "model": Annotated[ModelName, AfterValidator(str)],
    "kind": Annotated[AlertKind, AfterValidator(str)],
    "words": dict[Unit, _Text],
    "seen": Annotated[StoredSeen, AfterValidator(seen_json)],
    "report": dict[str, Any],
    "lapsed": Annotated[Lapse, AfterValidator(str)],
    "sources": list[int],
    "readings": list[tuple[int, FiniteFloat, FiniteFloat | None]],
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError)
_MISSHAPEN = (ValueError, LookupError, TypeError, AttributeError)
_Glucose = Annotated[FiniteFloat, Field(gt=0)]
_Offset = Annotated[float, Field(ge=-24 * 60, le=24 * 60)] | None


@dataclass(frozen=True, eq=False)
class Exported:
    version: str
    id: str
    former_ids: list[str]
    identity: Identity
    settings: Row
    """Columns of the patient's own row, such as their targets and type of diabetes."""
    readings: Readings
    events: Events
    rows: dict[sa.Table, list[Row]]
    last_added_at: datetime | None
    """When the last of the readings reached the clinic that it came from, in UTC."""
    active_devices: int
    cross_checks: CrossChecks
    sensors: tuple[str, ...]

    @property
    def notes(self) -> list[str]:
        if not self.active_devices:
            return []
        return ["An export holds no secrets. Add the patient's devices or site again."]

    @property
    def record(self) -> Record:
        """The export as any other file would be read."""
        stated = Stated.of(self.identity)
        return Record(
            self.id,
            True,
            Unit.MG_DL,
            self.readings,
            self.events,
            stated,
            self.cross_checks,
            self.sensors,
        )

    def anonymous(self) -> "Exported":
        """The export without who the patient is, and without the former ids that say so."""
        former_ids = [
            name for name in self.former_ids if not Stated.of(self.identity).is_named_in(name)
        ]
        return replace(self, identity=self.identity.hidden(), former_ids=former_ids)


def read(data: bytes) -> Exported | None:
    """Read an exported zip, or return None for any other kind of file."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (*_DAMAGE, ValueError, OSError):
        return None
    # Unpacking and packing again may have put both files in a folder.
    members = {each.filename.rpartition("/")[2]: each for each in archive.infolist()}
    if not {READINGS_FILE, RECORD_FILE} <= members.keys():
        return None
    size_bytes = members[READINGS_FILE].file_size + members[RECORD_FILE].file_size
    limits.require(size_bytes, limits.MAX_UNPACKED_BYTES, "MB unpacked", limits.MEGABYTE)
    try:
        record = json.loads(archive.read(members[RECORD_FILE]))
        if "glucoday_export" not in record:
            return None
        if record["glucoday_export"] not in SCHEMA_VERSIONS:
            raise UnreadableFileError("This export is from a newer GlucoDay. Upgrade GlucoDay.")
        return _exported(record, archive.read(members[READINGS_FILE]))
    except (*_DAMAGE, *_MISSHAPEN):
        raise UnreadableFileError(
            "This GlucoDay export is damaged or has been edited. Export the patient again, or "
            f"unpack it and bring {READINGS_FILE} alone."
        ) from None


def _exported(record: Row, csv: bytes) -> Exported:
    readings, events = _readings_and_events(csv, record.get("offset_minutes", []))
    if remarks := [
        (each["time"], each["kind"], each["words"], each.get("offset_minutes"))
        for each in record.get("remarks", [])
    ]:
        times, kinds, words, offsets = zip(
            *_as(list[tuple[NaiveDatetime, EventKind, _Text, _Offset]], remarks), strict=True
        )
        no_amounts = [np.nan] * len(times)
        events = Events.join([events, Events.of(times, kinds, no_amounts, words, offsets)])
    if record.get("counts", [len(readings), len(events)]) != [len(readings), len(events)]:
        raise ValueError("rows are missing")
    repeated = np.zeros(len(readings), dtype=bool)
    repeated[record.get("in_repeated_hour", [])] = True
    devices = record.get("devices", [])
    record[tables.restored_log.name] = record.get(LOG_KEY, [])
    arrivals = [each["at"] for each in record["imports"]] + [d["latest_utc"] for d in devices]
    return Exported(
        record["glucoday_export"],
        valid_id(record["id"]),
        list(map(valid_id, record.get("former_ids", []))),
        _as(Identity, record.get("identity", {})),
        {
            "uuid": record.get("uuid") and str(UUID(record["uuid"])),
            "preset": Preset(record["preset"]).value,
            "own_targets": own_targets.to_stored(
                own_targets.from_stored(record.get("own_targets"))
            ),
            "diabetes": record.get("diabetes") and Group(record["diabetes"]).value,
            "body_mass_kg": _as(FiniteFloat | None, record.get("body_mass_kg")),
        },
        replace(readings, in_repeated_hour=repeated),
        events,
        {table: _rows(table, record.get(table.name, [])) for table in RESTORED},
        max(_as(list[NaiveDatetime], list(filter(None, arrivals))), default=None),
        sum(not each["revoked"] for each in devices),
        CrossChecks(**{kind: _checks(own) for kind, own in record.get("cross_checks", {}).items()}),
        _as(tuple[_Text, ...], record.get("sensors", ())),
    )


def _checks(given: list[Any]) -> Readings:
    rows = _as(list[tuple[NaiveDatetime, _Glucose, _Offset]], given)
    times, mg_dl, offsets = zip(*rows, strict=True) if rows else ((), (), ())
    return Readings.of(times, mg_dl, offset_minutes=np.array(offsets, dtype=float))


def _as(kind: Any, value: Any) -> Any:
    return TypeAdapter(kind).validate_python(value)


def _rows(table: sa.Table, given: list[Row]) -> list[Row]:
    """A table's exported rows, checked, oldest first and without their owner."""
    checks = {}
    for column in table.columns:
        if column.name != "patient_id":
            kind = _BY_COLUMN_NAME.get(column.name) or _BY_COLUMN_TYPE[type(column.type)]
            checks[column.name] = TypeAdapter(kind | None if column.nullable else kind)
    rows = [
        {name: check.validate_python(row.get(name)) for name, check in checks.items()}
        for row in given
    ]
    return sorted(rows, key=lambda row: row["id"])


def _offset_minutes(changes: list[Any], rows: int) -> FloatArray:
    """Each row's offset from UTC, given the rows at which it changes. NaN where it is unknown."""
    offsets = np.full(rows, np.nan)
    for first_row, minutes in _as(list[tuple[NonNegativeInt, _Offset]], changes):
        offsets[first_row:] = np.nan if minutes is None else minutes
    return offsets


def _readings_and_events(csv: bytes, offset_changes: list[Any]) -> tuple[Readings, Events]:
    table = pd.read_csv(io.BytesIO(csv), dtype=str, keep_default_na=False)
    times = pd.to_datetime(table["time"], format="%Y-%m-%dT%H:%M:%S").to_numpy("datetime64[s]")
    is_reading = (table["glucose_mg_dl"] != "").to_numpy()
    mg_dl = table["glucose_mg_dl"][is_reading].to_numpy(float)
    at_limit = np.array(_as(list[bool], table["at_sensor_limit"][is_reading].tolist()), dtype=bool)
    in_order = (np.diff(times) >= np.timedelta64(0, "s")).all()
    if not in_order or np.isnat(times).any() or not (np.isfinite(mg_dl) & (mg_dl > 0)).all():
        raise ValueError("not as it was written")
    offsets = _offset_minutes(offset_changes, len(table))
    parts = [Events.of()]
    for kind in (kind for kind in EventKind if not kind.is_remark and kind.column in table):
        own = (table[kind.column] != "").to_numpy()
        amounts = table[kind.column][own].replace(NO_AMOUNT, "nan").to_numpy(float)
        parts.append(Events.of(times[own], [kind] * len(amounts), amounts, (), offsets[own]))
    readings = Readings(
        times[is_reading], mg_dl, at_limit, np.zeros_like(at_limit), offsets[is_reading]
    )
    return readings, Events.join(parts)
