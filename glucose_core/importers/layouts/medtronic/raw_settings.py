"""The settings in a legacy CareLink export, whose raw rows log each upload and each change."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from glucose_core.importers.extract import AT_FIRST_ENTRY, Extract
from glucose_core.importers.numbers import number
from glucose_core.importers.schedules import schedule_words, start_minute
from glucose_core.importers.sheet import Sheet, has
from glucose_core.record.events import EventKind
from glucose_core.record.pump_settings import Basis

_KINDS = {
    "BasalProfile": EventKind.BASAL_SCHEDULE,
    "CarbRatio": EventKind.CARB_RATIOS,
    "InsulinSensitivity": EventKind.CORRECTION_FACTORS,
    "BGTargetRange": EventKind.GLUCOSE_TARGETS,
}
_PATTERN = re.compile(rf"(Current|Change)({'|'.join(_KINDS)})Pattern(Pre)?")
_FIELD = re.compile(r"([A-Z_]+)=(.*?)(?=, *[A-Z_]+=|$)")
_SWITCH, _USUAL_PROGRAMME = "ActiveBasalProfilePattern", "standard"


class _Row(NamedTuple):
    time: str
    type: str
    id: str
    fields: dict[str, str]


class _Pattern(NamedTuple):
    """One whole schedule, as one row lists it."""

    kind: EventKind
    programme: str
    segments: list[tuple[float, float, float]]
    role: Literal["uploaded", "replaced", "set"]


def take(sheet: Sheet, time: pd.Series, found: Extract) -> bool:
    """Take the sheet's settings, and return whether there is a basal schedule among them."""
    own = sheet.where(has(sheet.column("^raw-?type"), "^(?:Current|Change)"))
    columns = (own.column(f"^raw-?{name}") for name in ("type", "id", "values"))
    rows = [
        _Row(at, kind, re.sub(r"[.,]0+$", "", raw_id), dict(_FIELD.findall(values)))
        for at, kind, raw_id, values in zip(time[own.body.index], *columns, strict=True)
    ]
    has_schedule, one_row = False, Sheet(sheet.table, 0, [], own.body.head(1))
    for since, pattern, is_dated in _in_force(rows):
        basis = Basis.DATED if is_dated else Basis.SEEN
        if words := schedule_words(pattern.kind, pattern.segments, basis=basis):
            blank = one_row.at(None)
            found.take(one_row, blank + since, [(pattern.kind, blank + words)])
            has_schedule |= pattern.kind is EventKind.BASAL_SCHEDULE
    return has_schedule


def _in_force(rows: list[_Row]) -> Iterator[tuple[str, _Pattern, bool]]:
    """The active programme's patterns, with the time of each, and whether it was set just then.

    The rows are in time order and every change is among them. So what is first uploaded, or first
    replaced, has held since the file began.
    """
    patterns = _patterns(rows)
    listed = [(row.time, patterns[row.id]) for row in rows if row.id in patterns]
    first_seen: dict[tuple[EventKind, str], str] = {}
    held = {}
    for time, pattern in listed:
        key = pattern.kind, pattern.programme
        if first_seen.setdefault(key, time) == time and pattern.role != "set":
            held[key] = pattern
    switches = [row for row in rows if row.type.endswith(_SWITCH)]
    first = switches[0].fields if switches else {}
    active = first.get("OLD_PATTERN_NAME") or first.get("PATTERN_NAME", _USUAL_PROGRAMME)
    for pattern in held.values():
        if pattern.programme in ("", active):
            yield AT_FIRST_ENTRY, pattern, False
    for row in rows:
        if row.type.endswith(_SWITCH) and row.fields.get("PATTERN_NAME", active) != active:
            active = row.fields["PATTERN_NAME"]
            if switched_to := held.get((EventKind.BASAL_SCHEDULE, active)):
                yield row.time, switched_to, row.type.startswith("Change")
        elif (new := patterns.get(row.id)) and new.role != "replaced":
            before = held.get((new.kind, new.programme))
            held[new.kind, new.programme] = new
            if new.programme in ("", active) and _words(new) != (before and _words(before)):
                yield row.time, new, new.role == "set"


def _words(pattern: _Pattern) -> str:
    return schedule_words(pattern.kind, pattern.segments)


def _patterns(rows: list[_Row]) -> dict[str, _Pattern]:
    """The schedules, by their row's id.

    Raw values are mg/dL in any export, and a ratio in exchanges is left out.
    """
    segments = defaultdict(list)
    for fields in (row.fields for row in rows if row.fields.get("UNITS") != "exchanges"):
        value = fields.get("RATE") or fields.get("AMOUNT") or fields.get("AMOUNT_LOW", "")
        minute, upper = start_minute(fields.get("START_TIME", "")), fields.get("AMOUNT_HIGH", "")
        segments[fields.get("PATTERN_DATUM")].append((minute, number(value), number(upper)))
    # A change to the bolus calculator lists the old patterns beside the new.
    old_setups = {row.fields.get("OLD_CONFIG_DATUM") for row in rows}
    old = {value for row in rows if row.id in old_setups for value in row.fields.values()}
    # A spreadsheet rounds the long ids, and then nothing says which segments go together.
    id_counts = Counter(row.id for row in rows)
    patterns = {}
    for row in rows:
        if (match := _PATTERN.fullmatch(row.type)) and id_counts[row.id] == 1:
            pattern = _Pattern(
                _KINDS[match[2]], row.fields.get("PATTERN_NAME", ""), segments[row.id], "set"
            )
            if match[1] == "Current":
                pattern = pattern._replace(role="uploaded")
            elif match[3] or row.id in old:
                pattern = pattern._replace(role="replaced")
            patterns[row.id] = pattern
    return patterns
