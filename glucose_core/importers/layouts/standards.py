"""FHIR Observations and Open mHealth data points, whose values lie in nested objects."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from glucose_core.importers.extract import EntryKind, Extract, Glucose, Other, only
from glucose_core.importers.sheet import Sheet
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

# LOINC, and one SNOMED CT code. Glucose in blood is a sensor's only if it is read often enough.
_CODES: dict[str, EntryKind] = {
    **dict.fromkeys(("99504-3", "105272-9", "434910001"), Glucose.SENSOR),
    **dict.fromkeys(("2339-0", "15074-8", "2344-0", "14745-4"), Glucose.UNLABELLED),
    **dict.fromkeys(("41653-7", "14743-9", "32016-8"), Other.FINGER_STICK),
    "9059-7": EventKind.CARBS,
    "8867-4": EventKind.PULSE,
}
_WITHDRAWN = ("entered-in-error", "cancelled")
_DOSE_RESOURCES = ("MedicationAdministration", "MedicationStatement", "NutritionIntake")


class _Entry(NamedTuple):
    kind: EntryKind
    time: str = ""
    value: str = "?"
    unit: str = ""
    patient: str = ""
    device: str = ""


def extract_fhir(table: Table) -> Extract | None:
    if not _has_heading(table, "resource", "resourceType"):
        return None
    resources = [each.get("resource", each) for each in _objects(table)]
    if not any(_at(each, "resourceType") for each in resources):
        return None
    found = Extract("FHIR", "Bring Observations of sensor glucose (LOINC 99504-3 or 105272-9).")
    for name in sorted({str(_at(each, "resourceType")) for each in resources} & {*_DOSE_RESOURCES}):
        found.warn_of_unread(f"Each {name} resource")
    if any(_at(each, "valueSampledData") for each in resources):
        found.warnings.append("Observations with sampled data were not read. Bring one a reading.")
    _take(found, table, list(map(_observation, resources)))
    return found


def extract_open_mhealth(table: Table) -> Extract | None:
    if not _has_heading(table, "blood_glucose", "body"):
        return None
    bodies = [each.get("body", each) for each in _objects(table)]
    if not any(_at(each, "blood_glucose", "value") for each in bodies):
        return None
    found = Extract("Open mHealth")
    _take(found, table, list(map(_data_point, bodies)))
    return found


def _observation(resource: object) -> _Entry:
    codings = _at(resource, "code", "coding")
    codes = [_text(each, "code") for each in codings] if isinstance(codings, list) else []
    kind = next((_CODES[code] for code in codes if code in _CODES), Other.REST)
    if _at(resource, "status") in _WITHDRAWN:
        return _Entry(Other.DELETED)
    if kind is Other.REST:
        return _Entry(Other.REST)
    quantity = _at(resource, "valueQuantity")
    if not (value := _text(quantity, "value")):
        return _Entry(Other.NO_VALUE)
    return _Entry(
        kind,
        _text(resource, "effectiveDateTime")
        or _text(resource, "effectiveInstant")
        or _text(resource, "effectivePeriod", "start"),
        _text(quantity, "comparator")[:1] + value,
        _text(quantity, "code") or _text(quantity, "unit"),
        _text(resource, "subject", "reference").rpartition("/")[2],
        _text(resource, "device", "reference"),
    )


def _data_point(body: object) -> _Entry:
    if not (value := _text(body, "blood_glucose", "value")):
        return _Entry(Other.REST)
    said = f"{_text(body, 'event_type')} {_text(body, 'specimen_source')}".lower()
    kind: EntryKind = Glucose.UNLABELLED
    if "egv" in said or "interstitial" in said:
        kind = Glucose.SENSOR
    elif "calibration" in said or "capillary" in said:
        kind = Other.FINGER_STICK
    frame = _at(body, "effective_time_frame")
    time = _text(frame, "date_time") or _text(frame, "time_interval", "start_date_time")
    return _Entry(kind, time, value, _text(body, "blood_glucose", "unit"))


def _take(found: Extract, table: Table, entries: list[_Entry]) -> None:
    rows = pd.DataFrame(entries, index=table.cells.index[1:]).astype("str")
    kinds = dict.fromkeys(each.kind for each in entries)
    found.take(
        Sheet(table, 0, [], rows),
        rows["time"],
        [(kind, only(rows["value"], rows["kind"] == kind.value)) for kind in kinds],
        **{name: rows[name] for name in ("unit", "patient", "device")},
    )


def _has_heading(table: Table, *names: str) -> bool:
    return len(table.cells) > 1 and not set(names).isdisjoint(next(iter(table.top.values())))


def _objects(table: Table) -> Iterator[dict[str, Any]]:
    """Each row as the object that it was. A table holds nested objects as text."""
    rows = table.cells.itertuples(index=False)
    keys = next(rows)
    for cells in rows:
        record = dict(zip(keys, cells, strict=True))
        for key, text in record.items():
            if text.startswith("{"):
                with suppress(ValueError, RecursionError):
                    record[key] = json.loads(text)
        yield record


def _at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _text(value: object, *keys: str) -> str:
    found = _at(value, *keys)
    return "" if found is None else str(found).encode(errors="replace").decode()
