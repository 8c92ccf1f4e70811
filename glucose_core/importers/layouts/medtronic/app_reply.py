"""A saved reply from CareLink's app: its lists of readings, markers and notifications."""

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import EntryKind, Extract, Glucose, Other, marked, only, total
from glucose_core.importers.numbers import keywords, numbers
from glucose_core.importers.sheet import Sheet, either, has, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

_TIMES = ("datetime", "timestamp", "displaytime")
_MARKERS = "^(?:INSULIN|MEAL|AUTO_BASAL_DELIVERY|AUTO_MODE_STATUS|CALIBRATION|BG_READING)$"


def extract(table: Table) -> Extract | None:
    found, name = Extract("Medtronic CareLink"), table.name.lower()
    if name not in ("sgs", "markers", "clearednotifications", "activenotifications"):
        return None
    for sheet in sheets(table, lambda cells: set(_TIMES) & set(cells)):
        if name == "sgs" and "sg" in sheet.headings:
            entries = _readings(sheet)
        elif name == "markers" and has(sheet.column("^type$"), _MARKERS).any():
            entries = _markers(sheet)
        elif name.endswith("notifications") and {"faultid", "messageid"} & set(sheet.headings):
            words = sheet.column("^messageid$").str.replace(r"^BC_(SID|MESSAGE)_", "", regex=True)
            entries = [(EventKind.ALARM, either(words.str.replace("_", " "), marked(words == "")))]
        else:
            return None
        time = sheet.at(None)
        for heading in _TIMES:
            time = either(time, sheet.column(f"^{heading}$"))
        # Its values are mg/dL, whatever the pump shows.
        found.take(sheet, time, entries, unit="mg/dL", sensor=sensor_names.MEDTRONIC)
    return found if found.sheets else None


def _readings(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    """The reply's sensor entries.

    Nought is no reading, unless the sensor's state says that it was beyond a limit.
    """
    state, value = sheet.column("^sensorstate$"), sheet.column("^sg$")
    value = value.mask(numbers(value) == 0, "")
    for side, pattern in (("Low", "SG_BELOW"), ("High", "SG_ABOVE")):
        value = value.mask((value == "") & has(state, pattern), side)
    return [(Glucose.SENSOR, value), (Other.NO_VALUE, marked(value == ""))]


def _markers(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    def field(key: str) -> pd.Series:
        """One field of each marker. Newer replies nest a marker's values under "data"."""
        nested = sheet.column("^data$").str.extract(rf'(?i)"{key}": "?([\w.]+)')[0].fillna("")
        return either(sheet.column(f"^{key}$"), nested.replace("null", ""))

    kind = keywords(sheet.column("^type$"))
    units = total(field("deliveredfastamount"), field("deliveredextendedamount"))
    automatic = has(field("activationtype"), "autocorrection")
    return [
        (EventKind.CARBS, only(field("amount"), kind == "meal")),
        (EventKind.INSULIN, only(units, (kind == "insulin") & ~automatic)),
        (EventKind.AUTO_BOLUS, only(units, (kind == "insulin") & automatic)),
        (EventKind.BASAL_DOSE, only(field("bolusamount"), kind == "auto_basal_delivery")),
        (Other.FINGER_STICK, only(field("value"), kind.isin(["bg_reading", "calibration"]))),
    ]
