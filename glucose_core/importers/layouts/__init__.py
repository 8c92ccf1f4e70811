"""The layouts that files come in, with a module for each vendor. docs/architecture.md says how to
add one.
"""

import re
from collections.abc import Callable

from glucose_core.errors import AmbiguousFileError, GlucoDayError, UnreadableFileError
from glucose_core.importers.extract import Extract
from glucose_core.importers.layouts import (
    apple_health,
    camaps,
    dexcom,
    dexcom_studio,
    diary,
    diasend,
    generic,
    glooko,
    libre,
    logs,
    medtronic,
    mysugr,
    nightscout,
    nightscout_settings,
    standards,
    tandem,
    tidepool,
    vendor_apis,
    xdrip,
    yourloops,
)
from glucose_core.importers.layouts.generic.sections import sections
from glucose_core.importers.layouts.generic.vocabulary import looks_like_insulin_or_food
from glucose_core.importers.layouts.medtronic import app_reply
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.table import Table

VENDORS: tuple[Callable[[Table], Extract | None], ...] = (
    apple_health.extract,
    camaps.extract,
    dexcom.extract,
    dexcom_studio.extract,
    tandem.extract,
    vendor_apis.extract_dexcom,
    vendor_apis.extract_share,
    vendor_apis.extract_libre_link_up,
    standards.extract_fhir,
    standards.extract_open_mhealth,
    medtronic.extract,
    app_reply.extract,
    libre.extract,
    yourloops.extract,
    tidepool.extract,
    xdrip.extract,
    nightscout.extract,
    glooko.extract,
    diasend.extract,
    mysugr.extract,
    diary.extract_own,
    diary.extract_aim94,
)


def extract_all(tables: list[Table], options: ReadOptions) -> list[Extract]:
    """Extract the tables in vendors' layouts or, with none, whichever have times and glucose."""
    by_table = [next(filter(None, (read(table) for read in VENDORS)), None) for table in tables]
    if found := [extract for extract in by_table if extract]:
        rest = [table for table, extract in zip(tables, by_table, strict=True) if not extract]
        unread = [table.name for table in rest if _may_hold_readings(table)]
        found[0].warnings += [
            f"'{name}' may hold readings, and was not read. Bring it by itself." for name in unread
        ]
        for table in (table for table in rest if table.name not in unread):
            _warn_if_it_holds_doses(table, found[0])
        nightscout_settings.add_to(found, options)
        return found
    return _unknown_layouts([part for table in tables for part in sections(table)], options)


def _unknown_layouts(tables: list[Table], options: ReadOptions) -> list[Extract]:
    read: dict[Table, Extract] = {}
    refusals = []
    for table in sorted(tables, key=lambda table: -len(table.cells)):
        try:
            alone = len(tables) == 1
            read[table] = logs.extract(table) or generic.extract(table, options, alone=alone)
        except GlucoDayError as refusal:
            refusals.append(refusal)
    # Beside a table that is known to be glucose, a bare "value" may as well be a pulse.
    is_named = any(each.holds_glucose and not each.guessed_column for each in read.values())
    unsure = [
        table
        for table, each in read.items()
        if each.guessed_column and (is_named or looks_like_insulin_or_food(table.name))
    ]
    if not (found := [each for table, each in read.items() if table not in unsure]):
        refusals.append(
            UnreadableFileError("Its tables are of insulin or food, and none is of glucose.")
        )
        raise max(refusals, key=lambda refusal: isinstance(refusal, AmbiguousFileError))
    reasons = [*map(str, refusals), *("Nothing names glucose there." for _ in unsure)]
    warnings = found[0].warnings
    if guessed := max(each.guessed_column for each in found):
        warnings.append(
            f"Nothing names glucose, so '{guessed}' was taken for it. Check that it is."
        )
    if reasons:
        warnings.append(f"{len(reasons)} of {len(tables)} tables were not read: {reasons[0]}")
    if len(found) > 1:
        warnings.append(f"{len(found)} tables were read. Check that they are one person's.")
    for table in (table for table in tables if table not in read or table in unsure):
        _warn_if_it_holds_doses(table, found[0])
    return found


def _warn_if_it_holds_doses(unread: Table, found: Extract) -> None:
    rows = list(unread.top.values())
    words = [unread.name, *(cell for cells in rows[:3] for cell in cells if len(cell) < 80)]
    has_rows = any(re.search(r"\d:\d\d|\d{10}", cell) for cells in rows[1:] for cell in cells)
    if (
        has_rows
        and "setting" not in unread.name.lower()
        and any(map(looks_like_insulin_or_food, words))
    ):
        found.warn_of_unread(f"The table '{unread.name}'")


def _may_hold_readings(table: Table) -> bool:
    try:
        return bool(logs.extract(table) or generic.extract(table, ReadOptions()))
    except GlucoDayError:
        return False
