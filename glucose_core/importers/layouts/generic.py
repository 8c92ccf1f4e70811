"""The plain format, and any other table with a time and a glucose column."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.events import EventKind
from glucose_core.importers import timestamps
from glucose_core.importers.containers.text import not_a_table
from glucose_core.importers.extract import Extract, Glucose, Kind, Other, noted, only
from glucose_core.importers.numbers import numbers, plain, unit_in
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.sheet import Sheet, has
from glucose_core.importers.table import Table
from glucose_core.units import Unit

_SAMPLE_ROWS = 200
GLUCOSE_WORDS = re.compile(
    r"gl[uiy][ckz]|sugar|zucker|глюк|血糖|グルコース|혈당|\b(bg|sg|sgv|gl|cgm|egv)\b"
)
_NOT_SENSOR = re.compile(r"scan|calib|strip|finger|meter|target|rate|trend|keto|alert|carb|isig")
_UNNAMED = re.compile(r"(value|val|reading|result|level|measurement|wert|valeur|valor)s?|")
_PATIENT = re.compile(
    r"(patient|subject|participant|person|user|pt|usubj) ?(id|name|no|number)?|id"
)


_SMALL_TABLE_ROWS = 50
_KIND = re.compile(r"type|kind|source|event|typ|art$|tipo")
_SPOT_CHECK = r"[ck]alib|scan|finger|strip|smbg|^mbg$|meter|capill|manual|alert|alarm"
_EVENTS = {
    EventKind.CARBS: r"carb(s|ohydrates?)?( input)?( g| grams)?",
    EventKind.INSULIN: r"(insulin|bolus)( u| units| dose)?",
    EventKind.LONG_INSULIN: r"long (acting )?insulin( u| units)?",
    EventKind.CARB_PORTIONS: r"carb portions",
    EventKind.BASAL_RATE: r"basal rate( u h)?",
    EventKind.EXERCISE: r"exercise (min|minutes)",
    EventKind.ACTIVITY: r"activity met min(utes)?",
    EventKind.SLEEP: r"sleep min(utes)?",
    EventKind.SLEEP_QUALITY: r"sleep (quality of 100|score)",
    EventKind.ORAL_DRUG: r"oral drug doses",
    EventKind.PULSE: r"(pulse|heart rate|hr)( bpm)?",
    EventKind.SYSTOLIC: r"(systolic|sys|sbp)( bp| pressure)?( mm ?hg)?",
    **{
        kind: kind.column.replace("_", " ")
        for kind in EventKind
        if kind.is_finger_stick or kind in (EventKind.EXERTION, EventKind.STRESS)
    },
    EventKind.DIASTOLIC: r"(diastolic|dia|dbp)( bp| pressure)?( mm ?hg)?",
}
_SIGNATURES = (
    ("Plain", {"time", "glucose mg dl"}),
    ("Plain", {"time", "glucose mmol l"}),
    ("Eversense", {"eventdatestr", "eventtimestr"}),
    ("Sibionics", {"time", "sensor reading mg dl"}),
    ("Sibionics", {"time", "sensor reading mmol l"}),
)


@dataclass(frozen=True, eq=False)
class Columns:
    """A table's body, under the headings that the user knows its columns by."""

    headings: dict[int, str]
    body: pd.DataFrame

    def words(self, column: int) -> str:
        heading = self.headings[column]
        return (
            "" if heading == _untitled(column) else re.sub(r"[\W_]+", " ", plain(heading)).strip()
        )

    def sample(self, column: int) -> pd.Series:
        filled = self.body[column][self.body[column] != ""]
        return filled.iloc[:: max(1, len(filled) // _SAMPLE_ROWS)]

    def named(self, heading: str) -> int:
        for column, own in self.headings.items():
            if plain(own) == plain(heading):
                return column
        raise self.ask(f"There is no column '{heading}'.")

    def ask(self, why: str) -> AmbiguousFileError:
        headings = tuple(self.headings.values())
        return AmbiguousFileError(
            f"{why} The columns are: {', '.join(headings)}.", "columns", headings
        )


def extract(table: Table, options: ReadOptions) -> Extract:
    columns = _find_body(table)
    time_columns = _time_columns(columns, options.time_column)
    glucose: int | None
    if options.glucose_column:
        glucose = columns.named(options.glucose_column)
    else:
        glucose = _glucose_column(columns, [c for c in columns.headings if c not in time_columns])
    body = columns.body
    time = body[time_columns[0]]
    if len(time_columns) == 2:
        time = timestamps.join(time, body[time_columns[1]])
    if re.search(r"\b(utc|gmt|zulu)$", columns.words(time_columns[-1])):
        time = time.where(time.str.contains(r"(?i)(?:z|utc|[+-]\d\d:?\d\d|^[\d.]+)$"), time + "Z")
    names = {columns.words(column) for column in columns.headings}
    found = Extract(next((name for name, marks in _SIGNATURES if marks <= names), "Table"))
    sheet = Sheet(table, 0, [], body)
    value, spot_check = sheet.at(glucose), _spot_checks(columns, glucose)
    # A long table of readings hours apart is a diary, whatever its headings say.
    sure = found.format != "Table" or (value != "").sum() < _SMALL_TABLE_ROWS
    events: list[tuple[Kind, pd.Series]] = [
        (kind, body[column])
        for column in columns.headings
        for kind, pattern in _EVENTS.items()
        if column != glucose and re.fullmatch(pattern, columns.words(column))
    ]
    found.take(
        sheet,
        time,
        [
            (Glucose.SENSOR if sure else Glucose.UNLABELLED, only(value, ~spot_check)),
            (Other.FINGER_STICK, only(value, spot_check)),
            *(events or [(Other.NO_VALUE, noted(only(value, value == ""), value == ""))]),
        ],
        unit="" if glucose is None else _stated_unit(columns, glucose),
        patient=_patients(columns),
    )
    return found


def _spot_checks(columns: Columns, glucose: int | None) -> pd.Series:
    """Rows that another column calls a calibration, a scan or a finger-stick."""
    found = pd.Series(False, index=columns.body.index)
    for column in columns.headings:
        if column != glucose and _KIND.search(columns.words(column)):
            found |= has(columns.body[column], _SPOT_CHECK)
    return found


def _untitled(column: int) -> str:
    return f"Column {column + 1}"


def _find_body(table: Table) -> Columns:
    """The body starts at the first of a run of dated rows, and the header is just above it."""
    if table.cells.shape[1] < 2:
        raise not_a_table()
    top = pd.DataFrame.from_dict(table.top, orient="index")
    flat = pd.Series(top.to_numpy().ravel(), dtype="str")
    dated = timestamps.what_they_hold(flat)[0].reshape(top.shape)
    if not dated.any():
        raise UnreadableFileError(
            "The table has a header and no readings. Export a period that has data."
            if len(top) == 1
            else "No column holds dates. Each reading needs a date and a time of day."
        )
    starts = dated[:, dated.sum(axis=0).argmax()]
    first = next((row for row in range(len(top)) if starts[row : row + 2].all()), starts.argmax())
    filled = (top != "").sum(axis=1).to_numpy()
    above = [row for row in range(first) if filled[row] >= max(2, filled[:first].max() - 1)]
    titles = top.iloc[above[-1]].tolist() if above else [""] * top.shape[1]
    body = table.below(top.index[above[-1]] if above else top.index[first] - 1)
    headings: dict[int, str] = {}
    for column, title in enumerate(titles):
        if title or (body[column] != "").any():
            taken = title in headings.values()
            headings[column] = f"{title} ({column + 1})" if taken else title or _untitled(column)
    return Columns(headings, body)


def _time_columns(columns: Columns, chosen: str | None) -> list[int]:
    """A column of dates with times, or a column of dates and then one of times."""
    dates, clocks = [], []
    for column in columns.headings:
        if len(sample := columns.sample(column)):
            dated, clocked = timestamps.what_they_hold(sample)
            dates += [column] * bool(dated.mean() > 0.5)
            clocks += [column] * bool(clocked.mean() > 0.5)
    whole = [column for column in dates if column in clocks]
    # A spreadsheet writes a bare date with 00:00 after it.
    whole = [c for c in whole if not columns.sample(c).str.contains(r"[T ]0?0:00(?::00)?$").all()]
    clocks = [column for column in clocks if column not in dates]
    if chosen:
        picked = columns.named(chosen)
        whole, dates = [picked] * (picked in whole), [picked] if picked in dates else dates
        clocks = [picked] if picked in clocks else clocks
    spelled = [column for column in whole if np.isnan(numbers(columns.sample(column))).all()]
    if len(whole := spelled or whole) > 1:
        local = [c for c in whole if re.search(r"local|display|device", columns.words(c))]
        if len(local) != 1:
            raise columns.ask("More than one column holds times.")
        return local
    if whole:
        return whole
    if dates and clocks:
        clock = min(clocks, key=lambda column: min(abs(column - date - 0.5) for date in dates))
        return [min(dates, key=lambda column: abs(clock - column - 0.5)), clock]
    raise UnreadableFileError(
        "No column holds both dates and times of day. Each reading needs the two; in a "
        "spreadsheet, show the time in the date column before saving."
    )


def _glucose_column(columns: Columns, others: list[int]) -> int | None:
    """None for a table that is plainly of other things, such as pulse."""

    def holds_values(column: int) -> bool:
        sample = columns.sample(column)
        return bool(len(sample)) and bool(np.isfinite(numbers(sample)).any())

    named = [
        column
        for column in others
        if (GLUCOSE_WORDS.search(columns.words(column)) or unit_in(columns.headings[column]))
        and not _NOT_SENSOR.search(columns.words(column))
        and columns.words(column) not in _EVENTS.values()
    ]
    numeric = [column for column in others if holds_values(column)]
    found = [column for column in named if column in numeric] or named
    if not found:
        found = [column for column in numeric if _UNNAMED.fullmatch(columns.words(column))]
        found = found if len(numeric) == 1 else [c for c in found if columns.words(c)]
    if len(found) == 2 and {unit_in(columns.headings[column]) for column in found} == set(Unit):
        return _same_in_both_units(columns, *found)
    if len(found) == 1:
        # A few meter values must not be picked over a fuller column whose heading says nothing.
        filled = {column: (columns.body[column] != "").sum() for column in {*numeric, *found}}
        unknown = [
            c
            for c in numeric
            if not any(re.fullmatch(p, columns.words(c)) for p in _EVENTS.values())
        ]
        if 0 < filled[found[0]] < 0.05 * max((filled[c] for c in unknown), default=0):
            raise columns.ask(f"'{columns.headings[found[0]]}' is nearly empty.")
        return found[0]
    if not found and any(
        re.fullmatch(p, columns.words(c)) for c in numeric for p in _EVENTS.values()
    ):
        return None
    raise columns.ask(
        "More than one column holds glucose." if found else "No glucose column found."
    )


def _same_in_both_units(columns: Columns, first: int, second: int) -> int:
    if ((columns.body[first] == "") != (columns.body[second] == "")).any():
        raise columns.ask("Glucose is spread over two columns.")
    return first if unit_in(columns.headings[first]) == Unit.MG_DL else second


def _stated_unit(columns: Columns, glucose: int) -> pd.Series | str:
    if unit_in(columns.headings[glucose]):
        return columns.headings[glucose]
    for column in columns.headings:
        if len(sample := columns.sample(column)) and all(map(unit_in, sample.unique())):
            return columns.body[column]
    return ""


def _patients(columns: Columns) -> pd.Series | str:
    named = [column for column in columns.headings if _PATIENT.fullmatch(columns.words(column))]
    for column in sorted(named, key=lambda column: columns.words(column) == "id"):
        ids = columns.body[column]
        # A bare "id" that never repeats numbers the rows.
        if columns.words(column) != "id" or ids.nunique() <= len(ids) / 2:
            return ids
    return ""
