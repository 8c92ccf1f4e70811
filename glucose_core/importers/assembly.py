"""Assembles the entries that layouts found, still as text, into a file's contents."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from glucose_core.errors import (
    GlucoDayError,
)
from glucose_core.importers import limits
from glucose_core.importers.event_entries import REMARK_KINDS
from glucose_core.importers.extract import AT_FIRST_ENTRY, AT_LAST_ENTRY, Extract, Glucose, Other
from glucose_core.importers.no_readings import refusal
from glucose_core.importers.numbers import plain
from glucose_core.importers.one_patient import build_record, with_checks
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.placing import place_in_time, placed_checks, with_undated
from glucose_core.importers.records import FileContents, Record
from glucose_core.importers.tally import Tally
from glucose_core.record.events import RATE_KINDS, EventKind
from glucose_core.record.identity import Stated

_BASAL_KINDS = {*RATE_KINDS, EventKind.BASAL_DOSE, EventKind.LONG_INSULIN}


def assemble(extracts: list[Extract], options: ReadOptions, needs_readings: bool) -> FileContents:
    """Build each patient's record from a file's extracts, and account for the other rows."""
    tally = Tally(warnings=[warning for each in extracts for warning in each.warnings])
    if unclaimed := sum(each.unclaimed_rows for each in extracts):
        tally.left_out[Other.REST.value] = unclaimed
    parts = [part.assign(layout=n) for n, each in enumerate(extracts) for part in each.parts]
    entries = pd.concat(parts) if parts else pd.DataFrame({"kind": []})
    for reason in Other:
        tally.leave_out((entries["kind"] == reason).to_numpy(bool), reason)
    entries = entries[~entries["kind"].isin(list(Other))]
    _warn_of_basal_in_totals_only(set(entries["kind"].unique()), tally)
    is_undated = entries["kind"].isin(REMARK_KINDS)
    if is_undated.any():
        is_undated &= entries["time"].isin([AT_FIRST_ENTRY, AT_LAST_ENTRY])
    undated, entries = entries[is_undated], entries[~is_undated]
    if entries.empty:
        raise refusal(extracts, entries, tally, [])
    if needs_readings and not entries["kind"].isin(list(Glucose)).any():
        raise refusal(extracts, entries, tally, _records_of_events_alone(extracts, options))
    unplaced, entries = entries, place_in_time(entries, extracts, options, tally)
    entries = with_undated(entries, undated)
    checks = placed_checks(unplaced, extracts, options)
    patients = entries.groupby("patient", sort=False)
    limits.require(patients.ngroups, limits.MAX_PATIENTS, "patients")
    records, of_the_file = [], tuple(tally.warnings)
    for patient, own in patients:
        earlier = len(tally.warnings)
        record = build_record(patient, own, extracts, options, tally)
        own_warnings = dict.fromkeys([*of_the_file, *tally.warnings[earlier:]])
        records.append(replace(record, warnings=tuple(own_warnings)))
    records = [
        with_checks(each, checks[each.id]) if each.id in checks else each for each in records
    ]
    useful = [r for r in records if len(r.readings) or (not needs_readings and len(r.events))]
    if not useful:
        raise refusal(extracts, entries, tally, records)
    records = useful
    if len(records) == 1:
        stated = _stated(extracts, tally)
        records = [
            replace(records[0], stated=stated, warnings=tuple(dict.fromkeys(tally.warnings)))
        ]
    records = _warn_of_like_ids(records, tally)
    formats = ", ".join(dict.fromkeys(each.format for each in extracts))
    warnings = tuple(dict.fromkeys(tally.warnings))
    return FileContents(
        formats, tuple(records), dict(tally.left_out), warnings, tuple(sorted(set(tally.rows)))
    )


def _records_of_events_alone(
    extracts: list[Extract], options: ReadOptions
) -> Sequence[Record] | None:
    """What an import of the file's events would store. None if they cannot be read as they are."""
    in_any_zone = replace(options, timezone=options.timezone or "UTC")
    try:
        return assemble(extracts, in_any_zone, needs_readings=False).records
    except GlucoDayError:
        return None


def _warn_of_basal_in_totals_only(kinds: set[str], tally: Tally) -> None:
    if kinds & _BASAL_KINDS:
        return
    if EventKind.DEVICE_BASAL in kinds:
        tally.warnings.append(
            "The table of daily totals is the file's only record of basal. Its figures count as "
            "each day's basal, but do not show when it was given."
        )
    elif EventKind.DEVICE_TOTAL in kinds:
        tally.warnings.append(
            "The table of daily totals does not say how much was basal, and the file logs none. So "
            "the basal is not known from it."
        )


def _stated(extracts: list[Extract], tally: Tally) -> Stated:
    """The person whom the file's first header names, with a warning if another differs."""
    first = next((each.stated for each in extracts if each.stated != Stated()), Stated())
    if any(each.stated.contradictions(first.identity) for each in extracts):
        tally.warnings.append(
            "The headers in this file name different people. Bring each person's files by "
            "themselves."
        )
    return first


def _warn_of_like_ids(records: list[Record], tally: Tally) -> list[Record]:
    """Warn of the first two ids that are spelt alike, in the tally and in their two records."""
    seen: dict[str, str] = {}
    for own in (record.id for record in records):
        if (first := seen.setdefault(plain(own).strip("."), own)) != own:
            warning = (
                f"'{first}' and '{own}' were read as two patients. If they are one, spell the id "
                "one way."
            )
            tally.warnings.append(warning)
            return [
                replace(each, warnings=(*each.warnings, warning))
                if each.id in (first, own)
                else each
                for each in records
            ]
    return records
