"""The refusal of a file with no sensor readings: what it holds instead, and what to do."""

from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from glucose_core.errors import NoSensorReadingsError
from glucose_core.importers.extract import EXPORT_A_WORN_PERIOD, Extract
from glucose_core.importers.records import Record
from glucose_core.importers.tally import Tally
from glucose_core.record.events import EventKind
from glucose_core.wording import count

_JOIN_A_RECORD = (
    "Import it with the patient's sensor file, or add it to a patient who is already stored."
)


def refusal(
    extracts: list[Extract], entries: pd.DataFrame, tally: Tally, records: Sequence[Record] | None
) -> NoSensorReadingsError:
    """The error for such a file.

    It counts the events in `records`, as an import would. Without them, it counts the rows.
    """
    layout, rows = extracts[0], _by_kind(entries["kind"])
    if records is None:
        held = {kind.label.lower(): count(number, "row") for kind, number in rows.items()}
    else:
        events = _by_kind(kind for record in records for kind in record.events.kinds)
        held = {kind.label.lower(): f"{number:,}" for kind, number in events.items()}
    is_diary = EventKind.FINGER_STICK in rows
    advice, where = [layout.where_to_export], ""
    if held and not is_diary:
        if layout.where_to_export != EXPORT_A_WORN_PERIOD:
            where = f"For sensor readings: {advice[0][0].lower()}{advice[0][1:]}"
        advice = [_JOIN_A_RECORD, where]
    held |= {reason: f"{number:,}" for reason, number in tally.left_out.items()}
    holds = ", ".join(f"{name} ({number})" for name, number in held.items())
    if timezone := next((each.timezone for each in extracts if each.timezone), None):
        holds = f"a profile, in the time zone {timezone}"
    sentences = [
        f"The file ({layout.format}) holds no sensor readings.",
        holds and f"It holds: {holds}.",
        *tally.warnings[:2],
        *advice,
    ]
    return NoSensorReadingsError(
        " ".join(filter(None, sentences)),
        timezone,
        is_diary=is_diary,
        profiles=tuple(profile for each in extracts for profile in each.profiles),
        where_readings_are=where,
    )


def _by_kind(kinds: Iterable[str]) -> dict[EventKind, int]:
    """How many there are of each kind of event, with all finger-sticks as one kind."""
    given, counts = Counter(kinds), Counter[EventKind]()
    for kind in EventKind:
        counts[EventKind.FINGER_STICK if kind.is_finger_stick else kind] += given[kind]
    return dict(+counts)
