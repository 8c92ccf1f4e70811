"""What each file gave its patient besides readings and events, so that it can be taken back.

Marks, signed reviews and set-asides are not listed here, since each says what it was made on.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Identity, Stated
from glucose_core.store import identities, tables
from glucose_core.store.clinic import find_patient
from glucose_core.store.restored_rows import StoredRows, owner

TAG, FORMER_ID = "tag", "former_id"
ROW_TABLES = {
    table.name: table
    for table in (
        tables.baselines,
        tables.thresholds,
        tables.treatment_changes,
        tables.alerts,
        tables.access_log,
    )
}
_WHO = ("full_name", "birth_date", "record_number")
# The columns of the patient's row that a file may fill, and what each holds until then.
_BLANK = dict.fromkeys((*_WHO, "diabetes", "body_mass_kg", "uuid")) | {
    "preset": Preset.STANDARD.value
}
# As the releases logged them. After any of these, a name may have come from elsewhere.
_OTHER_SOURCES_OF_A_NAME = {
    "changed who the patient is",
    "merged another record into this one",
    "moved an import here from another patient",
    "moved an import to another patient",
    "undid an import",
}


class Fact(NamedTuple):
    """A column's value, a tag, a former id, or a table's name with the id of a row in it."""

    part: str
    value: Any


@dataclass
class Brought:
    """The contents of `imports.brought`, which is a stored format."""

    states: list[Fact] = field(default_factory=list)
    """All that the file says of its patient."""
    gave: list[Fact] = field(default_factory=list)
    """The part of that which the patient has on this file's word alone."""


def facts_of(identity: Identity, **columns: Any) -> list[Fact]:
    """An identity and other columns of a patient's row as facts, without the blank ones."""
    born = identity.birth_date and identity.birth_date.isoformat()
    who = dict(zip(_WHO, (identity.full_name, born, identity.record_number), strict=True))
    facts = [Fact(part, value) for part, value in (who | columns).items() if value]
    tags = [Fact(TAG, tag) for tag in identity.tags]
    return [fact for fact in facts if fact.value != _BLANK[fact.part]] + tags


def give(
    db: sa.Connection, key: int, import_id: int, states: list[Fact], new_rows: Iterable[Fact] = ()
) -> None:
    """Fill the patient's blanks from what a file states, and record that with its import.

    `new_rows` are the rows among `states` that have just been stored for it.
    """
    # Standard targets may have been chosen, so only a patient's first import sets others.
    is_first = _of_imports(db, key).keys() <= {import_id}
    offered = [fact for fact in states if is_first or fact.part != "preset"]
    _save(db, import_id, Brought(states, [*_fill_blanks(db, key, offered), *new_rows]))


def take_back(db: sa.Connection, key: int, import_id: int, to_key: int | None = None) -> None:
    """Remove what an import gave a patient. Call it before the import is deleted or moved.

    What a person has since typed stays, and so does what another import also states. With
    `to_key`, the file fills that patient's blanks instead.
    """
    others = _of_imports(db, key)
    if (leaving := others.pop(import_id, None)) is None:
        return
    copied = Brought() if to_key is None else _copy_rows(db, key, to_key, leaving.states)
    heirs = {fact: other for other in reversed(others.values()) for fact in other.states}
    patient, removed = _patient(db, key), set()
    for fact in leaving.gave:
        if fact in heirs:
            heirs[fact].gave.append(fact)
        elif _remove(db, patient, fact):
            removed.add(fact.part)
    # A file that was held back by the wrong one's details may now fill them in.
    reopened = removed & _BLANK.keys()
    for other_id, other in others.items():
        if reopened:
            offered = [fact for fact in other.states if fact.part in {*_WHO, *reopened}]
            other.gave += _fill_blanks(db, key, offered)
        _save(db, other_id, other)
    if to_key is not None:
        details = [fact for fact in leaving.states if fact.part not in ROW_TABLES]
        give(db, to_key, import_id, details + copied.states, copied.gave)


def confirm(db: sa.Connection, key: int, facts: Collection[Fact]) -> None:
    """Note that a person has entered these, so that they outlast any file that gave them."""
    for import_id, each in _of_imports(db, key).items():
        if any(fact in facts for fact in each.gave):
            each.gave = [fact for fact in each.gave if fact not in facts]
            _save(db, import_id, each)


def forget(db: sa.Connection, key: int, facts: Collection[Fact]) -> None:
    """Keep no copy of details that a person has erased."""
    confirm(db, key, facts)
    for import_id, each in _of_imports(db, key).items():
        if any(fact in facts for fact in each.states):
            each.states = [fact for fact in each.states if fact not in facts]
            _save(db, import_id, each)


def before_merge(db: sa.Connection, gone_key: int, kept_key: int) -> None:
    """Make what was typed in either record outlast the other's files."""
    typed = {key: _typed(db, key) for key in (gone_key, kept_key)}
    confirm(db, gone_key, typed[kept_key])
    confirm(db, kept_key, [fact for fact in typed[gone_key] if fact.part != "preset"])


def attribute_old_imports(db: sa.Connection, key: int) -> None:
    """Credit a name to an earlier release's import, where the log shows no other source of it."""
    patient, log = _patient(db, key), tables.access_log
    actions = db.scalars(sa.select(log.c.action).filter_by(patient=patient.name)).all()
    files = db.execute(tables.imports.select().filter_by(patient_id=key, device_id=None)).all()
    is_only_file = len(files) == 1 and actions.count("imported a file") == 1
    if is_only_file and files[0].brought is None and _OTHER_SOURCES_OF_A_NAME.isdisjoint(actions):
        facts = facts_of(identities.of_row(patient))
        _save(db, files[0].id, Brought(facts, facts))


def _fill_blanks(db: sa.Connection, key: int, offered: list[Fact]) -> list[Fact]:
    """Store the details that the patient lacks, and return them. Another person's give none."""
    values = {fact.part: _column_value(fact) for fact in offered if fact.part in _WHO}
    stated = Identity(
        values.get("full_name", ""), values.get("birth_date"), values.get("record_number", "")
    )
    if Stated.of(stated).contradictions(identities.of_row(_patient(db, key))):
        return []
    return [fact for fact in offered if fact.part not in ROW_TABLES and _add(db, key, fact)]


def _add(db: sa.Connection, key: int, fact: Fact) -> bool:
    """Store one detail if its place is free, and say whether it was."""
    patient, own_row = _patient(db, key), tables.patients.update().filter_by(id=key)
    if fact.part == FORMER_ID:
        if is_free := find_patient(db, fact.value) is None:
            db.execute(tables.former_ids.insert().values(name=fact.value, patient_id=key))
    elif fact.part == TAG:
        tags = patient.tags or []
        if is_free := fact.value not in tags and len(tags) < identities.MAX_TAGS:
            db.execute(own_row.values(tags=[*tags, fact.value]))
    else:
        is_free = getattr(patient, fact.part) == _BLANK[fact.part]
        if fact.part == "uuid" and db.scalar(tables.patients.select().filter_by(uuid=fact.value)):
            is_free = False  # A health record would take two patients with one uuid for one.
        if is_free:
            db.execute(own_row.values({fact.part: _column_value(fact)}))
    return is_free


def _remove(db: sa.Connection, patient: sa.Row[Any], fact: Fact) -> bool:
    """Remove one fact if the patient still has it, and say whether they did."""
    own_row = tables.patients.update().filter_by(id=patient.id)
    change: sa.Update | sa.Delete
    if (table := ROW_TABLES.get(fact.part)) is not None:
        change = table.delete().filter_by(id=fact.value, **owner(table, patient.id, patient.name))
    elif fact.part == FORMER_ID:
        change = tables.former_ids.delete().filter_by(name=fact.value, patient_id=patient.id)
    elif fact.part == TAG:
        tags = [tag for tag in _patient(db, patient.id).tags or () if tag != fact.value]
        change = own_row.values(tags=tags or None)
    else:
        unchanged = own_row.filter_by(**{fact.part: _column_value(fact)})
        change = unchanged.values({fact.part: _BLANK[fact.part]})
    return bool(db.execute(change).rowcount)


def _copy_rows(db: sa.Connection, key: int, to_key: int, states: list[Fact]) -> Brought:
    """Copy a file's rows to another patient, whose own baseline and thresholds prevail."""
    copied, stated = Brought(), set(states)
    for name, table in ROW_TABLES.items():
        source, target = (StoredRows.load(db, table, _patient(db, each)) for each in (key, to_key))
        rows = [row for row in source.rows if Fact(name, row["id"]) in stated]
        copied.states += [Fact(name, each["id"]) for each in target.copies_of(rows).values()]
        unopposed = [row for row in target.lacks(rows) if not target.rivals_of(row)]
        copied.gave += [Fact(name, target.add(db, row)) for row in unopposed]
    copied.states += copied.gave
    return copied


def _typed(db: sa.Connection, key: int) -> list[Fact]:
    """The patient's details that rest on no file."""
    patient = _patient(db, key)
    settings = {part: getattr(patient, part) for part in _BLANK if part not in _WHO}
    given = {fact for each in _of_imports(db, key).values() for fact in each.gave}
    return [fact for fact in facts_of(identities.of_row(patient), **settings) if fact not in given]


def _column_value(fact: Fact) -> Any:
    return date.fromisoformat(fact.value) if fact.part == "birth_date" else fact.value


def _patient(db: sa.Connection, key: int) -> sa.Row[Any]:
    return db.execute(tables.patients.select().filter_by(id=key)).one()


def _of_imports(db: sa.Connection, key: int) -> dict[int, Brought]:
    """What each of the patient's imports brought, by its id, oldest first."""
    query = sa.select(*tables.imports.c["id", "brought"]).filter_by(patient_id=key).order_by("id")
    return {
        import_id: Brought(**{name: list(map(Fact._make, facts)) for name, facts in lists.items()})
        if lists
        else Brought()
        for import_id, lists in db.execute(query)
    }


def _save(db: sa.Connection, import_id: int, brought: Brought) -> None:
    db.execute(tables.imports.update().filter_by(id=import_id).values(brought=vars(brought)))
