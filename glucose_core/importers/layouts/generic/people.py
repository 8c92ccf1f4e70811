"""Which column of a table says whose each row is."""

import re

import pandas as pd

from glucose_core.errors import InvalidSettingError
from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.layouts.generic.vocabulary import event_kind, names_glucose, words_of
from glucose_core.importers.options import ReadOptions

_PATIENT = re.compile(
    r"(patient|subj(ect)?|participant|person|user|pt|usubj) ?(id|name|no|number)?|pid|mrn"
)
_IN_A_STUDY = re.compile(r"(record|study) ?id|case ?(id|no|number)?")
_LIKE_AN_ID = re.compile(r"(\b|^[a-z]{1,2})id\b|\b(who|child|animal|volunteer|initials)\b")
_NOT_PEOPLE = re.compile(
    r"date|time|day|week|month|year|hour|visit|phase|period|session|sensor|device|transmitter|"
    r"serial|upload|source|typ|kind|event|unit|offset|zone|\btz\b|trend|direction|status|version"
)
_MOST_NAMES = 100
_FEWEST_ROWS_EACH = 24


def id_columns(headings: dict[int, str], body: pd.DataFrame) -> list[int]:
    """List the columns whose heading says that they hold patients' ids, the surest first."""

    def titled(pattern: str | re.Pattern[str]) -> list[int]:
        return [c for c, heading in headings.items() if re.fullmatch(pattern, words_of(heading))]

    found = titled(_PATIENT)
    # A bare "id" that never repeats numbers the rows, and a "name" may be a quantity's.
    found += [column for column in titled("id") if body[column].nunique() <= len(body) / 2]
    found += [
        column
        for column in titled("name")
        if 1 < len(names := body[column].unique()) <= min(_MOST_NAMES, len(body) / 2)
        and not any(names_glucose(str(name)) for name in names)
    ]
    return found + [column for column in titled(_IN_A_STUDY) if _has_large_groups(body[column])]


def patient_column(columns: Columns, placed: list[int], options: ReadOptions) -> int | None:
    """Find the column of ids: the one that was named, is headed so, or holds the wanted patient.

    `placed` are the columns of times and glucose.
    """
    if options.patient_column:
        return columns.named(options.patient_column)
    if known := id_columns(columns.headings, columns.body):
        return known[0]
    if (wanted := options.wanted_patient) is None:
        return None
    unread = _unread(columns, placed)
    # A small number turns up by chance in many a column, as in those of days and row numbers.
    searched = unread if wanted.isdigit() else [c for c in columns.headings if c not in placed]
    holders = [column for column in searched if (columns.body[column] == wanted).sum() > 1]
    if len(holders) == 1 and (
        not wanted.isdigit()
        or columns.body[holders[0]].nunique() == 1
        or _may_be_people(columns, holders[0])
    ):
        return holders[0]
    if doubtful := holders or [column for column in unread if _may_be_people(columns, column)]:
        listed = " or ".join(f"'{columns.headings[column]}'" for column in doubtful)
        raise InvalidSettingError(
            f"It is not clear which rows are those of '{wanted}', since {listed} may hold "
            "patients' ids. Say which does with patient_column=, or leave out what does not."
        )
    return None


def ids(columns: Columns, column: int | None) -> pd.Series | str:
    """Give each row's patient, or "" for a table with no column of ids."""
    if column is None:
        return ""
    cells = columns.body[column]
    # A spreadsheet's merged cell has its text in the first row only.
    if cells[cells != ""].is_unique:
        return cells.mask(cells == "").ffill().fillna("")
    return cells


def merging_warnings(columns: Columns, placed: list[int], chosen: int | None) -> list[str]:
    """Warn of each unknown column that may tell apart people whose rows are read as one's."""
    if chosen in id_columns(columns.headings, columns.body):
        return []
    body = columns.body
    return [
        f"The column '{columns.headings[column][:60]}' splits the readings into groups, which were "
        "read as one person's. If they are different people, give it the heading 'patient'."
        for column in _unread(columns, placed)
        if _may_be_people(columns, column)
        and (chosen is None or varies_within(body[column], body[chosen]))
    ]


def varies_within(cells: pd.Series, groups: pd.Series) -> bool:
    """Whether the rows of some group have more than one value in these cells."""
    return bool((cells.groupby(groups).nunique() > 1).any())


def _unread(columns: Columns, placed: list[int]) -> list[int]:
    """List the columns whose heading does not say that they hold something other than people."""
    return [
        column
        for column, heading in columns.headings.items()
        if column not in placed
        and not _NOT_PEOPLE.search(words := columns.words(column))
        and not event_kind(words)
        and not names_glucose(heading)
    ]


def _may_be_people(columns: Columns, column: int) -> bool:
    """Whether the column has a few values, under a heading like an id's or each in one block."""
    cells = columns.body[column]
    if (cells == "").mean() > 0.5 or not _has_large_groups(cells := cells[cells != ""]):
        return False
    blocks = (cells != cells.shift()).sum()
    return bool(_LIKE_AN_ID.search(columns.words(column)) or blocks == cells.nunique())


def _has_large_groups(cells: pd.Series) -> bool:
    return 1 < cells[cells != ""].nunique() <= len(cells) / _FEWEST_ROWS_EACH
