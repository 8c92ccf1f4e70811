"""One short module for each vendor. docs/architecture.md says how to add one."""

from collections.abc import Callable

from glucose_core.errors import AmbiguousFileError, GlucoDayError
from glucose_core.importers.extract import Extract
from glucose_core.importers.layouts import (
    apple_health,
    dexcom,
    diary,
    generic,
    glooko,
    libre,
    logs,
    medtronic,
    mysugr,
    nightscout,
    tidepool,
    xdrip,
)
from glucose_core.importers.layouts.generic.columns import sections
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.table import Table

VENDORS: tuple[Callable[[Table], Extract | None], ...] = (
    apple_health.extract,
    dexcom.extract,
    medtronic.extract,
    libre.extract,
    tidepool.extract,
    xdrip.extract,
    nightscout.extract,
    glooko.extract_glooko,
    glooko.extract_diasend,
    mysugr.extract,
    diary.extract_own,
    diary.extract_aim94,
)


def extract_all(tables: list[Table], options: ReadOptions) -> list[Extract]:
    """Vendors' layouts if there are any, else whatever tables have times and glucose."""
    by_table = [next(filter(None, (read(table) for read in VENDORS)), None) for table in tables]
    if found := [extract for extract in by_table if extract]:
        rest = [table for table, extract in zip(tables, by_table, strict=True) if not extract]
        unread = [table.name for table in rest if _may_hold_readings(table)]
        found[0].warnings += [
            f"'{name}' may hold readings, and was not read. Bring it by itself." for name in unread
        ]
        return found
    return _unknown_layouts([part for table in tables for part in sections(table)], options)


def _unknown_layouts(tables: list[Table], options: ReadOptions) -> list[Extract]:
    found, refusals = [], []
    for table in sorted(tables, key=lambda table: -len(table.cells)):
        try:
            found.append(
                logs.extract(table) or generic.extract(table, options, alone=len(tables) == 1)
            )
        except GlucoDayError as refusal:
            refusals.append(refusal)
    if not found:
        raise max(refusals, key=lambda refusal: isinstance(refusal, AmbiguousFileError))
    reasons = list(map(str, refusals))
    # Beside a table that is known to be glucose, a bare "value" may as well be a pulse.
    if any(each.holds_glucose and not each.guessed_column for each in found):
        reasons += ["Nothing names glucose there." for each in found if each.guessed_column]
        found = [each for each in found if not each.guessed_column]
    warnings = found[0].warnings
    if guessed := max(each.guessed_column for each in found):
        warnings.append(
            f"Nothing names glucose, so '{guessed}' was taken for it. Check that it is."
        )
    if reasons:
        warnings.append(f"{len(reasons)} of {len(tables)} tables were not read: {reasons[0]}")
    if len(found) > 1:
        warnings.append(f"{len(found)} tables were read. Check that they are one person's.")
    return found


def _may_hold_readings(table: Table) -> bool:
    try:
        return bool(logs.extract(table) or generic.extract(table, ReadOptions()))
    except GlucoDayError:
        return False
