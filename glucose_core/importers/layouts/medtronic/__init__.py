"""Medtronic CareLink (current and legacy) and iPro2. Columns come and go between versions, so they
are found by name, or else beside ISIG and by their units, which are not translated."""

import re

import pandas as pd

from glucose_core.importers import sensor_names, timestamps
from glucose_core.importers.extract import (
    EntryKind,
    Extract,
    Glucose,
    InUse,
    Other,
    marked,
    noted,
    only,
)
from glucose_core.importers.layouts.medtronic import basal, boluses, raw_settings
from glucose_core.importers.numbers import minutes, numbers
from glucose_core.importers.sheet import Sheet, either, has, sheets, unit_positions
from glucose_core.importers.stated import cell, stated
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.identity import Stated

_INSULIN_UNITS = r"\((?:u|e|ie|i\.e\.|ui|j|ед\.?)\)$"
_PROGRAMMED_RATE = r"^(?!temp).*\((?:u|e|ie|ui)/h\)"
_EXCHANGES = r"exchange|portion|\((?:be|ke)\)"


def extract(table: Table) -> Extract | None:
    found = Extract(
        "Medtronic CareLink",
        "In CareLink, open Reports and use Data Export (CSV) on a period when a Medtronic sensor "
        "was worn. For another maker's sensor, use that maker's portal.",
        finish=basal.in_closed_loop,
    )
    for sheet in sheets(table, _is_header):
        if any("ipro" in cell.lower() for row in sheet.preamble[:1] for cell in row):
            found.format = "Medtronic iPro2"
        if not found.sheets:
            found.stated = _person(sheet.preamble)
        units, isig = unit_positions(sheet.headings), sheet.position("isig") or 0
        sensor = sheet.position("^sensor glucose") or (isig - 1 if isig - 1 in units else isig + 1)
        excluded = has(sheet.column("^excluded"), "^(?:true|yes|1)$")
        carbs = sheet.position("carb input|^carb amount") or _last(
            sheet, rf"\((?:g|gram\w*)\)|{_EXCHANGES}"
        )
        marker, exercise = sheet.column("^event marker"), sheet.column("^exercise") != ""
        in_exchanges = re.search(_EXCHANGES, sheet.heading(carbs))
        time = timestamps.join(sheet.column("^date$", 1), sheet.column("^time$", 2))
        if has_schedule := raw_settings.take(sheet, time, found):
            found.finish = basal.on_schedule
        found.take(
            sheet,
            time,
            [
                (Glucose.SENSOR, only(sheet.at(sensor), ~excluded)),
                (Other.EXCLUDED, only(sheet.at(sensor), excluded)),
                (
                    Other.FINGER_STICK,
                    sheet.column("^bg reading", units[0] if units[0] != sensor else None),
                ),
                (Other.CALIBRATION, sheet.column("^sensor calibration bg")),
                *_doses(sheet, marker),
                *_basal(sheet),
                *([] if has_schedule else _logged_settings(sheet)),
                (EventKind.DEVICE_TOTAL, sheet.column("^daily insulin total")),
                (
                    EventKind.ALARM,
                    sheet.column("^(alarm|alert)$").str.replace(r":.*", "", regex=True),
                ),
                (EventKind.SITE_CHANGE, marked(has(sheet.column("^prime type"), "cannula|fixed"))),
                (EventKind.CARB_PORTIONS if in_exchanges else EventKind.CARBS, sheet.at(carbs)),
                (
                    EventKind.CARBS,
                    noted(_from_marker(marker, "meal"), sheet.column("^meal$") != ""),
                ),
                (EventKind.EXERCISE, noted(_from_marker(marker, "exercise"), exercise)),
            ],
            unit=sheet.heading(sensor),
            sensor=found.format if "iPro2" in found.format else sensor_names.MEDTRONIC,
        )
    _leave_out_rates_in_closed_loop(found)
    return found if found.sheets else None


def _leave_out_rates_in_closed_loop(found: Extract) -> None:
    """Leave out the programmed rates on closed-loop days.

    The pump goes on logging its programmed rates while the loop decides the basal instead.
    """

    def parts_of(kind: EntryKind) -> list[pd.DataFrame]:
        return [part for part in found.parts if part["kind"].iloc[0] == kind]

    def dates(part: pd.DataFrame) -> pd.Series:
        return part["time"].str.replace(r" .*", "", regex=True)

    by_the_loop = parts_of(EventKind.BASAL_DOSE) + parts_of(EventKind.DEVICE_BASAL)
    looping = {day for part in by_the_loop for day in dates(part)[numbers(part["value"]) > 0]}
    for part in parts_of(EventKind.BASAL_RATE) + parts_of(EventKind.BASAL_PERCENT):
        part.loc[dates(part).isin(looping), "kind"] = Other.PROGRAMMED_RATE.value


def _doses(sheet: Sheet, marker: pd.Series) -> list[tuple[EntryKind, pd.Series]]:
    """The bolus column's doses by kind.

    A closed loop's share that column, and only their source tells them apart.
    """
    units = sheet.column("^bolus volume delivered|^insulin units", _delivered(sheet))
    given = sheet.body[units != ""]
    said = given[0].str.cat(given.iloc[:, 1:], sep=" ").reindex(units.index, fill_value="")
    daily, as_basal = has(said, "CLOSED_LOOP_AUTO_INSULIN"), has(said, "AUTO_BASAL|MICRO_BOLUS")
    automatic = has(said, "CLOSED_LOOP_AUTO_(?:BOLUS|CORRECTION)")
    by_hand = boluses.whole_at_their_start(sheet, only(units, ~(daily | as_basal | automatic)))
    return [
        (EventKind.DEVICE_BASAL, only(units, daily)),
        (EventKind.BASAL_DOSE, only(units, as_basal)),
        (EventKind.AUTO_BOLUS, only(units, automatic)),
        (EventKind.INSULIN, either(by_hand, _from_marker(marker, "insulin"))),
    ]


def _basal(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    temporary, state = sheet.column("^temp basal amount"), sheet.column("^suspend$")
    is_percent = has(sheet.column("^temp basal type"), "percent")
    duration = minutes(only(sheet.column("^temp basal duration"), temporary != ""))
    temporary, resumed = only(temporary, numbers(duration) > 0), has(state, "normal_pumping|resume")
    return [
        (EventKind.BASAL_RATE, sheet.column(_PROGRAMMED_RATE)),
        (EventKind.BASAL_RATE, only(temporary, ~is_percent)),
        (EventKind.BASAL_PERCENT, only(temporary.str.rstrip("% "), is_percent)),
        (EventKind.BASAL_MINUTES, duration.mask(resumed, "0")),
        (EventKind.SUSPENSION, marked((state != "") & ~resumed)),
    ]


def _logged_settings(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    """The settings that a file with no schedules logs: each basal segment's, and each bolus's."""
    raw = only(sheet.column("^raw-?values"), sheet.column("^raw-?type") == "BasalProfileStart")
    started = raw.str.extract(r"\bRATE=(\d+(?:[.,]\d+)?)")[0].fillna("")
    low, high = sheet.column("^bwz target low"), sheet.column("^bwz target high")
    return [
        (EventKind.BASAL_RATE, started),
        (InUse.BASAL_RATE, either(sheet.column(_PROGRAMMED_RATE), started)),
        (InUse.CARB_RATIO, sheet.column(r"^bwz carb ratio \(g")),
        (InUse.CORRECTION_FACTOR, sheet.column("^bwz insulin sensitivity")),
        (InUse.TARGET, only(low + "-" + high, low != "")),
    ]


def _person(preamble: list[list[str]]) -> Stated:
    """The patient whom the preamble names.

    Legacy files have a label before each value. Current ones have a row of labels above.
    """
    beside = {row[0].lower(): row[1] for row in preamble[:10] if len(row) > 1}
    if "name" in beside:
        return stated(beside["name"])
    if not cell(preamble, 0, 1) or cell(preamble, 0, 0).startswith("---"):
        return Stated()
    last, first, number = (cell(preamble, 1, column) for column in range(3))
    return stated(first, last, born=beside.get("patient dob", ""), record_number=number)


def _is_header(cells: list[str]) -> bool:
    return len(unit_positions(cells)) >= 2 and any("isig" in cell for cell in cells)


def _delivered(sheet: Sheet) -> int | None:
    """The position of the delivered bolus: the second of the first two adjacent insulin columns."""
    insulin = [n for n, text in enumerate(sheet.headings) if re.search(_INSULIN_UNITS, text)]
    return next((n for n in insulin if n - 1 in insulin), None)


def _last(sheet: Sheet, pattern: str) -> int | None:
    return max(
        (n for n, text in enumerate(sheet.headings) if re.search(pattern, text)), default=None
    )


def _from_marker(marker: pd.Series, name: str) -> pd.Series:
    """The amounts in the markers of this name, written by Guardian Connect as "Insulin: 27,00"."""
    own = only(marker, has(marker, rf"^{name}: *\d"))
    return own.str.replace(r"^\D*([\d.,]+).*", r"\1", regex=True)
