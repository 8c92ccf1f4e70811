"""Changing a patient's details by hand, while someone else may be doing the same."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError
from glucose_core.levels.person import Group, require_mass
from glucose_core.record.identity import Identity
from glucose_core.review.patient import Patient
from glucose_core.store import brought, identities, tables
from glucose_core.store.clinic import Clinic, patient_row, storable

LABELS = {
    "full_name": "Name",
    "birth_date": "Date of birth",
    "record_number": "Record number",
    "diabetes": "Diabetes",
    "body_mass_kg": "Weight (kg)",
    "id": "Id",
    "tags": "Tags",
}


@dataclass(frozen=True)
class Details:
    """What can be typed about a patient."""

    id: str
    diabetes: Group | None
    full_name: str
    birth_date: date | None
    record_number: str
    tags: tuple[str, ...]
    body_mass_kg: float | None = None

    @classmethod
    def of(cls, patient: Patient) -> "Details":
        identity = asdict(patient.identity)
        return cls(patient.id, patient.group, **identity, body_mass_kg=patient.body_mass_kg)

    @property
    def identity(self) -> Identity:
        return Identity(self.full_name, self.birth_date, self.record_number, self.tags)


class ChangedMeanwhileError(InvalidSettingError):
    """Someone else has given another value to a field that this user also changed."""

    def __init__(self, theirs: Mapping[str, Any]) -> None:
        labels = " and ".join(LABELS[part] for part in theirs)
        super().__init__(f"Someone else has changed {labels} meanwhile, so nothing was saved.")
        self.theirs = theirs
        """Their values by field. The message leaves them out, since it may end up in a log."""


def describe(clinic: Clinic, name: str, shown: Details | None = None, **typed: Any) -> None:
    """Change the given fields of `Details`, and no others. An old id goes on working.

    With `shown`, which is what the user was looking at, only their own edits are applied.
    """
    typed = {part: _tidied(value) for part, value in typed.items()}
    require_mass(typed.get("body_mass_kg"))
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        group = Group(patient.diabetes) if patient.diabetes else None
        identity = asdict(identities.of_row(patient))
        stored = Details(patient.name, group, **identity, body_mass_kg=patient.body_mass_kg)
        if not (edits := typed if shown is None else merged_edits(shown, typed, stored)):
            return
        new = replace(stored, **edits)
        changed = [LABELS[part] for part, value in edits.items() if value != getattr(stored, part)]
        new_id = new.id if new.id != patient.name else None
        clinic.log_change(
            db, patient, "changed who the patient is", ", ".join(changed), other_patient=new_id
        )
        identities.write(db, patient.id, new.identity, clinic.today())
        facts = {"diabetes": new.diabetes, "body_mass_kg": new.body_mass_kg}
        db.execute(tables.patients.update().filter_by(id=patient.id).values(facts))
        if new.id != patient.name:
            identities.rename(db, patient, new.id)
        _note_as_typed(db, patient.id, stored, new, edits, shown)


def merged_edits(shown: Details, typed: Mapping[str, Any], stored: Details) -> dict[str, Any]:
    """The fields that a user changed from `shown`, to be laid over what is `stored` by now."""
    edits = {part: value for part, value in typed.items() if value != getattr(shown, part)}
    theirs = {
        part: getattr(stored, part)
        for part, value in edits.items()
        if part != "tags" and getattr(stored, part) not in (getattr(shown, part), value)
    }
    if theirs:
        raise ChangedMeanwhileError(theirs)
    if "tags" in edits:
        kept = [tag for tag in stored.tags if tag in edits["tags"] or tag not in shown.tags]
        added = [tag for tag in edits["tags"] if tag not in (*shown.tags, *kept)]
        edits["tags"] = (*kept, *added)
    return edits


def _tidied(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(storable, value))
    return storable(value) if isinstance(value, str) and not isinstance(value, Group) else value


def _note_as_typed(
    db: sa.Connection,
    key: int,
    stored: Details,
    new: Details,
    edits: Mapping[str, Any],
    shown: Details | None,
) -> None:
    """Make what was typed outlast any file, and remove what was erased from every file's note."""
    before, after = (
        brought.details_of(each.identity, diabetes=each.diabetes, body_mass_kg=each.body_mass_kg)
        for each in (stored, new)
    )
    entered = [detail for detail in after if detail.part in edits]
    if "tags" in edits:
        left_alone = stored.tags if shown else ()
        entered += [brought.Detail(brought.TAG, tag) for tag in new.tags if tag not in left_alone]
    brought.confirm(db, key, [*entered, brought.Detail(brought.FORMER_ID, new.id)])
    replaced = [detail for detail in before if detail not in after]
    erased = [detail for detail in replaced if not edits.get(detail.part)]
    brought.confirm(db, key, replaced)
    brought.forget(db, key, erased)
