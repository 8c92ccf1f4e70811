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
        unread = [table.name for table in rest if _generic(table, ReadOptions(), [])]
        found[0].warnings += [
            f"'{name}' may hold readings, and was not read. Bring it by itself." for name in unread
        ]
        return found
    refusals: list[GlucoDayError] = []
    found = [extract for table in tables if (extract := _generic(table, options, refusals))]
    if not found:
        raise max(refusals, key=lambda refusal: isinstance(refusal, AmbiguousFileError))
    if refusals:
        found[0].warnings.append(
            f"{len(refusals)} of {len(tables)} tables were not read: {refusals[0]}"
        )
    if len(found) > 1:
        found[0].warnings.append(
            f"{len(found)} tables were read. Check that they are one person's."
        )
    return found


def _generic(table: Table, options: ReadOptions, refusals: list[GlucoDayError]) -> Extract | None:
    try:
        return logs.extract(table) or generic.extract(table, options)
    except GlucoDayError as refusal:
        refusals.append(refusal)
        return None
