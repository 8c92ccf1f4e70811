"""Tidepool's pump settings: nested in one record, or with a row for each segment."""

import ast
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

import pandas as pd

from glucose_core.importers.extract import EntryKind
from glucose_core.importers.numbers import number, unit_in
from glucose_core.importers.schedules import schedule_words, start_minute
from glucose_core.importers.sheet import Sheet
from glucose_core.record.events import EventKind
from glucose_core.record.units import Unit

Fields = Mapping[str, str]
"""A segment's start and values, by Tidepool's names for them."""

# The start of each setting's headings, and of its type in the web export.
_NAMES = {
    EventKind.BASAL_SCHEDULE: "basalschedule",
    EventKind.CARB_RATIOS: "carbratio",
    EventKind.CORRECTION_FACTORS: "insulinsensitivit",
    EventKind.GLUCOSE_TARGETS: "bgtarget",
}
_TARGET_HEADINGS = {
    "low": r"^bg(target\.low|lowtarget)",
    "high": r"^bg(target\.high|hightarget)",
    "target": r"^bgtarget(\.target|setting)",
    "range": r"^bgtarget\.?range",
}
_HIGHEST_MMOL_L = 28
_LONGEST_CELL = 100_000


def entries(sheet: Sheet, types: pd.Series) -> list[tuple[EntryKind, pd.Series]]:
    """The settings of the active programme.

    A record is made at each upload, so its settings may be older.
    """
    if not (is_setting := types.str.startswith("pumpsettings")).any():
        return []
    own, types = sheet.where(is_setting), types[is_setting]
    words = {kind: sheet.at(None).copy() for kind in _NAMES}
    for row, by_kind in _nested(own.where(types == "pumpsettings")):
        # Tidepool stores mmol/L, whatever the record says that the pump shows.
        unit = _unit_by_size(by_kind) or Unit.MMOL_L
        for kind, segments in by_kind.items():
            words[kind][row] = schedule_words(kind, map(_segment, segments), unit)
    units = own.column(r"^units(\.bg)?$")
    for kind, name in _NAMES.items():
        for row, segments in _listed(own.where(types.str.contains(name)), name):
            unit = _unit_by_size({kind: segments}) or unit_in(units[row]) or Unit.MMOL_L
            words[kind][row] = schedule_words(kind, map(_segment, segments), unit)
    for heading in (r"^units$", r"^units\.carb"):
        words[EventKind.CARB_RATIOS][sheet.column(heading).str.contains("exchanges")] = ""
    return list(words.items())


def _nested(sheet: Sheet) -> Iterator[tuple[int, dict[EventKind, list[Fields]]]]:
    columns = {
        kind: [sheet.at(n) for n, text in enumerate(sheet.headings) if text.startswith(name)]
        for kind, name in _NAMES.items()
    }
    active = sheet.column("^activeschedule$")
    for row in sheet.body.index:
        by_kind: dict[EventKind, list[Fields]] = defaultdict(list)
        for kind, own in columns.items():
            for column in own:
                by_kind[kind] += _active_segments(column[row], active[row])
        yield row, by_kind


def _active_segments(text: str, active: str) -> list[Fields]:
    """The active programme's segments, from a cell of JSON or, in research exports, of Python."""
    value = None
    for parse in (ast.literal_eval, json.loads):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            value = parse(text[:_LONGEST_CELL])
    if isinstance(value, dict):
        value = next(iter(value.values())) if len(value) == 1 and not active else value.get(active)
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        return []
    return [{key: str(cell) for key, cell in each.items()} for each in value]


def _listed(sheet: Sheet, name: str) -> Iterator[tuple[int, list[Fields]]]:
    """Each record's first row, and its segments."""
    programme = sheet.column("^schedulename$")
    sheet = sheet.where((programme == "") | (programme == sheet.column("^activeschedule$")))
    headings = {key: rf"^{name}y?\.?{key}$" for key in ("start", "rate", "amount")}
    fields = pd.DataFrame(
        {key: sheet.column(h) for key, h in (headings | _TARGET_HEADINGS).items()}
    )
    record = sheet.column("^(zulu )?time$") + sheet.column("^id$")
    for _, own in fields.groupby(record, sort=False):
        yield own.index[0], [dict(cells) for _, cells in own.iterrows()]


def _segment(fields: Fields) -> tuple[float, float, float]:
    """A segment's start minute, value and upper end.

    A target is one value, two ends, or a value with a margin or an upper end.
    """
    minute = start_minute(fields.get("start", ""))
    keys = ("rate", "amount", "low", "target")
    values = (number(fields.get(key, "")) for key in keys)
    value = next((each for each in values if not math.isnan(each)), math.nan)
    if (margin := number(fields.get("range", ""))) > 0:
        return minute, value - margin, value + margin
    return minute, value, number(fields.get("high", ""))


def _unit_by_size(by_kind: Mapping[EventKind, list[Fields]]) -> Unit | None:
    """The unit that the settings' size shows.

    A target tells it, and so does a correction factor that is too large for mmol/L.
    """
    for kind in (EventKind.GLUCOSE_TARGETS, EventKind.CORRECTION_FACTORS):
        for fields in by_kind.get(kind, [])[:1]:
            if _segment(fields)[1] > _HIGHEST_MMOL_L:
                return Unit.MG_DL
            if kind is EventKind.GLUCOSE_TARGETS:
                return Unit.MMOL_L
    return None
