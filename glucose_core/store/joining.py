"""Whether there is enough to go on to put a file with a patient who is already stored."""

import re

import numpy as np
import sqlalchemy as sa

from glucose_core.metrics.safety import find_dangers
from glucose_core.record import merging
from glucose_core.record.identity import Identity, Stated
from glucose_core.record.readings import Readings
from glucose_core.store import identities, packing, tables
from glucose_core.store.clinic import Clinic, find_patient, in_clinic
from glucose_core.wording import duration

_TELLING_VALUES, _DAYS_COMPARED = 12, 400
# Ids that many unrelated files use: "1", "007", "P2", "subject 3", "patient", "test".
_WEAK_ID = re.compile(
    r"(?:[a-z]|id|patient|subject|participant|user|person|test|sample|export|unknown)?[\W_]*\d{0,3}",
    re.IGNORECASE,
)


def is_weak_id(name: str) -> bool:
    return bool(_WEAK_ID.fullmatch(name))


def known_identity(clinic: Clinic, name: str) -> Identity:
    with clinic.database.reading() as db:
        row = find_patient(db, name)
    return identities.of_row(row) if row else Identity()


def doubt(patient: str, known: Readings, incoming: Readings) -> str | None:
    if minutes := merging.clock_shift_minutes(known, incoming):
        shift = f"{duration(abs(minutes))} {'later' if minutes > 0 else 'earlier'}"
        return (
            f"This file's clock may be off: it has {patient}'s stored readings again, "
            f"{shift}. Check its time zone."
        )
    if apart := merging.disagreement(known, incoming):
        return (
            f"This may be someone else's file: at the same times, it differs from {patient}'s "
            f"other readings by {apart:.0%}."
        )
    if _have_opposite_events(known, incoming):
        return (
            f"This may be someone else's file: it and {patient}'s other readings show a prolonged "
            "low and a prolonged high at the same time."
        )
    return None


def _have_opposite_events(known: Readings, incoming: Readings) -> bool:
    ours = [each for each in find_dangers(known) if each.prolonged]
    theirs = [each for each in find_dangers(incoming) if each.prolonged] if ours else []
    return any(a.low != b.low and a.overlaps(b.start, b.end) for a in ours for b in theirs)


def contradiction(patient: str, known: Identity, stated: Stated) -> str | None:
    """A warning if a file's header is someone else's. It names no one, since it may be logged."""
    if parts := stated.contradictions(known):
        return (
            f"This may be someone else's file: its header gives another {' and '.join(parts)} "
            f"than {patient}'s."
        )
    return None


def holder(clinic: Clinic, readings: Readings) -> str | None:
    """The one stored patient who has a whole day of these very readings, if there is one."""
    # A flat or short day could be anyone's.
    telling = [
        packed
        for day, packed in list(packing.pack(readings))[-_DAYS_COMPARED:]
        if len(np.unique(readings.on(np.datetime64(day, "D")).mg_dl)) >= _TELLING_VALUES
    ]
    stored = tables.reading_days.c
    query = (
        sa.select(tables.patients.c.name, stored.day, stored.checksum)
        .select_from(tables.reading_days.join(tables.imports).join(tables.patients))
        .where(stored.checksum.in_(list(map(packing.checksum, telling))), in_clinic())
    )
    dates = set(np.unique(readings.dates).astype(int).tolist())
    with clinic.database.reading() as db:
        names = {name for name, day, _ in db.execute(query) if day in dates}
    return names.pop() if len(names) == 1 else None


def has_evidence(clinic: Clinic, name: str, stated: Stated, its_holder: str | None) -> bool:
    """Whether the file's header fits this patient, or they are the `holder` of its readings."""
    if (current := clinic.current_id(name)) is None:
        return False
    return its_holder == current or stated.fits(known_identity(clinic, name))
