"""Dexcom Clarity and Stelo. The columns are in the same places in every language."""

import re

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import Extract, Glucose, Other, noted, only, valued_only
from glucose_core.importers.numbers import keywords, minutes
from glucose_core.importers.sheet import Sheet, has, sheets, unit_positions
from glucose_core.importers.stated import stated
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.identity import Stated
from glucose_core.record.insulin import LONG_ACTING

_TIME = r"\(\w{4}[- ]\w\w[- ]\w\w.\w\w:\w\w:\w\w\)"
_NOT_BY_METER = r"fasting|空腹|alert|alarm"
_NOT_SENSOR = r"[ck]alib|talon|較正|校准|fasting|空腹"
_CLARITY_WIDTH = 8


def extract(table: Table) -> Extract | None:
    found = Extract(
        "Dexcom Clarity",
        "In Clarity, use Export on a period when a sensor was worn.",
        may_hold_copies=False,
    )
    for sheet in sheets(table, _is_header):
        clock = sheet.position(_TIME) or 0
        column = next(n for n in unit_positions(sheet.headings) if "/min" not in sheet.headings[n])
        time, value = sheet.at(clock), sheet.at(column)
        kind = keywords(sheet.column("^event type", clock + 1))
        subtype = sheet.column("^event subtype", clock + 2)
        insulin = sheet.column("^insulin value", column + 1)
        timed, long_acting = time != "", has(subtype, LONG_ACTING)
        sensor = timed & kind.isin(_sensor_kinds(sheet, kind, timed & (value != ""), column))
        # An empty value beside a Low or High subtype still is one.
        value = value.mask(sensor & (value == ""), subtype)
        # In any language, an alert has a subtype and a calibration has none.
        by_meter = (subtype == "") & ~has(kind, _NOT_BY_METER)
        found.stated = _person(sheet.column("^patient info", clock + 3)[~timed], kind[~timed])
        found.take(
            sheet,
            time,
            [
                (Glucose.SENSOR, only(value, sensor)),
                (Other.NO_VALUE, only(kind, sensor & (value == ""))),
                (Other.CALIBRATION, valued_only(only(value, timed & ~sensor), by_meter)),
                (Other.SETTING, noted(only(kind, ~timed), ~timed)),
                (EventKind.INSULIN, only(insulin, timed & ~long_acting)),
                (EventKind.LONG_INSULIN, only(insulin, timed & long_acting)),
                (EventKind.CARBS, only(sheet.column("^carb value", column + 2), timed)),
                (EventKind.NOTE, only(subtype, timed & (kind == "health"))),
                (EventKind.EXERCISE, minutes(only(sheet.column("^duration", column + 3), timed))),
            ],
            unit=sheet.headings[column],
            device=sheet.column("^transmitter id"),
            sensor=_models(sheet, clock),
        )
    return found if found.sheets else None


def _models(sheet: Sheet, clock: int) -> pd.Series:
    """Each row's sensor model, from its source or, failing that, the file's only device."""
    described = sheet.column("^device info", clock + 4)
    devices = described[described != ""].unique()
    default = sensor_names.model_in(f"Dexcom {devices[0] if len(devices) == 1 else ''}")
    models = sensor_names.models("Dexcom " + sheet.column("^source device", clock + 5))
    return models.mask(models == sensor_names.DEXCOM, default)


def _person(values: pd.Series, kinds: pd.Series) -> Stated:
    """The patient, from the first rows: first name, last name and any date of birth."""
    rows = list(zip(kinds.head(3), values.head(3), strict=True))
    names = [value for kind, value in rows[:2] if "birth" not in kind]
    born = [value for place, (kind, value) in enumerate(rows) if "birth" in kind or place == 2]
    return stated(*names, born=born[0] if born else "")


def _is_header(cells: list[str]) -> bool:
    glucose = [n for n in unit_positions(cells) if "/min" not in cells[n]]
    typed = "event type" in cells or sum(map(bool, cells)) >= _CLARITY_WIDTH
    return bool(glucose) and typed and any(re.search(_TIME, cell) for cell in cells)


def _sensor_kinds(sheet: Sheet, kind: pd.Series, valued: pd.Series, column: int) -> list[str]:
    """The event types that are sensor readings, in any language.

    They are those with a transmitter time, or else the commonest.
    """
    counts = kind[valued & ~has(kind, _NOT_SENSOR)].value_counts()
    named = [name for name in counts.index if name == "egv"]
    transmitted = kind[valued & (sheet.column("^transmitter time", column + 5) != "")].unique()
    return named or [name for name in counts.index if name in transmitted] or list(counts.index[:1])
