"""Whether there is enough to go on to put a file with a patient who is already stored."""

import re

from glucose_core.identity import Identity, Stated
from glucose_core.readings import Readings
from glucose_core.store import identities, imports
from glucose_core.store.clinic import Clinic, find_patient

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


def has_evidence(clinic: Clinic, name: str, readings: Readings, stated: Stated) -> bool:
    """The header fits this patient, or they already have a whole day of these very readings."""
    if stated.fits(known_identity(clinic, name)):
        return True
    holder = imports.holder(clinic, readings)
    return holder is not None and holder == clinic.current_id(name)
