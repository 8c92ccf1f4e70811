"""What each file gave its patient besides readings and events, so that it can be taken back.

Marks, signed reviews and set-asides are not listed here, since each says what it was made on.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Identity, Stated
from glucose_core.store import audit, identities, tables
from glucose_core.store.clinic import find_patient
from glucose_core.store.restored_rows import StoredRows

TAG, FORMER_ID = "tag", "former_id"
ROW_TABLES = {
    table.name: table
    for table in (
        tables.baselines,
        tables.thresholds,
        tables.treatment_changes,
        tables.alerts,
        tables.restored_log,
    )
}
_WHO = ("full_name", "birth_date", "record_number")
_TARGETS = {"preset", "own_targets"}
# The columns of the patient's row that a file may fill, and what each holds until then.
_BLANK = dict.fromkeys((*_WHO, "diabetes", "body_mass_kg", "uuid", "own_targets")) | {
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


class Detail(NamedTuple):
    """A column's value, a tag, a former id, or a table's name with the id of a row in it."""

    part: str
    value: Any


@dataclass
class Brought:
    """The contents of `imports.brought`, which is a stored format."""

    states: list[Detail] = field(default_factory=list)
    """All that the file says of its patient."""
    gave: list[Detail] = field(default_factory=list)
    """The part of that which the patient has on this file's word alone."""


def details_of(identity: Identity, **columns: Any) -> list[Detail]:
    """An identity and other columns of a patient's row as details, without the blank ones."""
    born = identity.birth_date and identity.birth_date.isoformat()
    who = dict(zip(_WHO, (identity.full_name, born, identity.record_number), strict=True))
    if own := columns.get("own_targets"):
        # As text, since details are kept in sets.
        columns["own_targets"] = json.dumps(own, sort_keys=True)
    details = [Detail(part, value) for part, value in (who | columns).items() if value]
    tags = [Detail(TAG, tag) for tag in identity.tags]
    return [detail for detail in details if detail.value != _BLANK[detail.part]] + tags


def give(
    db: sa.Connection,
    key: int,
    import_id: int,
    states: list[Detail],
    new_rows: Iterable[Detail] = (),
) -> None:
    """Fill the patient's blanks from what a file states, and record that with its import.

    `new_rows` are the rows among `states` that have just been stored for it.
    """
    # Standard targets may have been chosen, so only a patient's first import sets others.
    is_first = _of_imports(db, key).keys() <= {import_id}
    patient = _patient(db, key)
    sets_targets = is_first and all(getattr(patient, part) == _BLANK[part] for part in _TARGETS)
    offered = [detail for detail in states if sets_targets or detail.part not in _TARGETS]
    _save(db, import_id, Brought(states, [*_fill_blanks(db, key, offered), *new_rows]))


def give_again(db: sa.Connection, key: int, import_id: int, removed: list[Detail]) -> None:
    """Give what an undone import states, now that it is back. `removed` left at its undoing."""
    states = _of_imports(db, key)[import_id].states
    give(db, key, import_id, states, [detail for detail in removed if detail in states])


def take_back(db: sa.Connection, key: int, import_id: int, to_key: int | None = None) -> None:
    """Remove what an import gave a patient. Call it before the import is deleted or moved.

    What a person has since typed stays, and so does what another import also states. With
    `to_key`, the file fills that patient's blanks instead.
    """
    others = _of_imports(db, key)
    if (leaving := others.pop(import_id, None)) is None:
        return
    copied = Brought() if to_key is None else _copy_rows(db, key, to_key, leaving.states)
    heirs = {detail: other for other in reversed(others.values()) for detail in other.states}
    patient, removed = _patient(db, key), set()
    for detail in leaving.gave:
        if detail in heirs:
            heirs[detail].gave.append(detail)
        elif _remove(db, patient, detail):
            removed.add(detail.part)
    if patient.uuid and not removed.isdisjoint(_WHO):
        # A health record knows this uuid under the name that is leaving, so it goes too.
        uuid = Detail("uuid", patient.uuid)
        _remove(db, patient, uuid)
        leaving.states = [*(each for each in leaving.states if each.part != "uuid"), uuid]
        _save(db, import_id, leaving)
    # A file that was held back by the wrong one's details may now fill them in.
    reopened = removed & _BLANK.keys()
    if reopened & _TARGETS:
        reopened |= _TARGETS
    for other_id, other in others.items():
        if reopened:
            offered = [detail for detail in other.states if detail.part in {*_WHO, *reopened}]
            other.gave += _fill_blanks(db, key, offered)
        _save(db, other_id, other)
    if to_key is not None:
        details = [detail for detail in leaving.states if detail.part not in ROW_TABLES]
        give(db, to_key, import_id, details + copied.states, copied.gave)


def confirm(db: sa.Connection, key: int, details: Collection[Detail]) -> None:
    """Note that a person has entered these, so that they outlast any file that gave them."""
    for import_id, each in _of_imports(db, key).items():
        if any(detail in details for detail in each.gave):
            each.gave = [detail for detail in each.gave if detail not in details]
            _save(db, import_id, each)


def forget(db: sa.Connection, key: int, details: Collection[Detail]) -> None:
    """Keep no copy of details that a person has erased, even with an undone import."""
    confirm(db, key, details)
    undone_ids = sa.select(tables.undone_imports.c.import_id).filter_by(patient_id=key)
    of_undone = _load(db, tables.imports.c.id.in_(undone_ids))
    for import_id, each in (_of_imports(db, key) | of_undone).items():
        if any(detail in details for detail in each.states):
            each.gave = [detail for detail in each.gave if detail not in details]
            each.states = [detail for detail in each.states if detail not in details]
            _save(db, import_id, each)


def before_merge(db: sa.Connection, gone_key: int, kept_key: int) -> None:
    """Make what was typed in either record outlast the other's files."""
    typed = {key: _typed(db, key) for key in (gone_key, kept_key)}
    confirm(db, gone_key, typed[kept_key])
    confirm(db, kept_key, [detail for detail in typed[gone_key] if detail.part not in _TARGETS])


def credit_to_imports(db: sa.Connection, key: int, detail: Detail) -> None:
    """Make a detail leave with the last of the imports that a patient has now."""
    for number, (import_id, each) in enumerate(_of_imports(db, key).items()):
        each.states = [*(own for own in each.states if own != detail), detail]
        each.gave = [own for own in each.gave if own != detail] + ([] if number else [detail])
        _save(db, import_id, each)


def stated_by(db: sa.Connection, import_id: int) -> Stated:
    """Who an import's file says that its patient is."""
    return _stated(_load(db, tables.imports.c.id == import_id)[import_id].states)


def attribute_old_imports(db: sa.Connection, key: int) -> None:
    """Credit a name to an earlier release's import, where the log shows no other source of it."""
    patient = _patient(db, key)
    actions = [entry.action for entry in audit.of_patient(db, patient)]
    files = db.execute(tables.imports.select().filter_by(patient_id=key, device_id=None)).all()
    is_only_file = len(files) == 1 and actions.count("imported a file") == 1
    if is_only_file and files[0].brought is None and _OTHER_SOURCES_OF_A_NAME.isdisjoint(actions):
        details = details_of(identities.of_row(patient))
        _save(db, files[0].id, Brought(details, details))


def _fill_blanks(db: sa.Connection, key: int, offered: list[Detail]) -> list[Detail]:
    """Store the details that the patient lacks, and return them. Another person's give none."""
    if _stated(offered).contradictions(identities.of_row(_patient(db, key))):
        return []
    return [detail for detail in offered if detail.part not in ROW_TABLES and _add(db, key, detail)]


def _stated(details: list[Detail]) -> Stated:
    values = {detail.part: _column_value(detail) for detail in details if detail.part in _WHO}
    name, number = values.get("full_name", ""), values.get("record_number", "")
    return Stated.of(Identity(name, values.get("birth_date"), number))


def _add(db: sa.Connection, key: int, detail: Detail) -> bool:
    """Store one detail if its place is free, and say whether it was."""
    patient, own_row = _patient(db, key), tables.patients.update().filter_by(id=key)
    if detail.part == FORMER_ID:
        if is_free := find_patient(db, detail.value) is None:
            db.execute(tables.former_ids.insert().values(name=detail.value, patient_id=key))
    elif detail.part == TAG:
        tags = patient.tags or []
        if is_free := detail.value not in tags and len(tags) < identities.MAX_TAGS:
            db.execute(own_row.values(tags=[*tags, detail.value]))
    else:
        is_free = getattr(patient, detail.part) == _BLANK[detail.part]
        if detail.part == "uuid" and db.scalar(
            tables.patients.select().filter_by(uuid=detail.value)
        ):
            is_free = False  # A health record would take two patients with one uuid for one.
        if is_free:
            db.execute(own_row.values({detail.part: _column_value(detail)}))
    return is_free


def _remove(db: sa.Connection, patient: sa.Row[Any], detail: Detail) -> bool:
    """Remove one detail if the patient still has it, and say whether they did."""
    own_row = tables.patients.update().filter_by(id=patient.id)
    change: sa.Update | sa.Delete
    if (table := ROW_TABLES.get(detail.part)) is not None:
        change = table.delete().filter_by(id=detail.value, patient_id=patient.id)
    elif detail.part == FORMER_ID:
        change = tables.former_ids.delete().filter_by(name=detail.value, patient_id=patient.id)
    elif detail.part == TAG:
        tags = [tag for tag in _patient(db, patient.id).tags or () if tag != detail.value]
        change = own_row.values(tags=tags or None)
    elif getattr(patient, detail.part) == _column_value(detail):
        change = own_row.values({detail.part: _BLANK[detail.part]})
    else:
        return False
    return bool(db.execute(change).rowcount)


def _copy_rows(db: sa.Connection, key: int, to_key: int, states: list[Detail]) -> Brought:
    """Copy a file's rows to another patient, whose own baseline and thresholds prevail."""
    copied, stated = Brought(), set(states)
    for name, table in ROW_TABLES.items():
        source, target = (StoredRows.load(db, table, _patient(db, each)) for each in (key, to_key))
        rows = [row for row in source.rows if Detail(name, row["id"]) in stated]
        copied.states += [Detail(name, each["id"]) for each in target.copies_of(rows).values()]
        unopposed = [row for row in target.lacks(rows) if not target.rivals_of(row)]
        copied.gave += [Detail(name, target.add(db, row)) for row in unopposed]
    copied.states += copied.gave
    return copied


def _typed(db: sa.Connection, key: int) -> list[Detail]:
    """The patient's details that rest on no file."""
    patient = _patient(db, key)
    settings = {part: getattr(patient, part) for part in _BLANK if part not in _WHO}
    given = {detail for each in _of_imports(db, key).values() for detail in each.gave}
    return [
        detail
        for detail in details_of(identities.of_row(patient), **settings)
        if detail not in given
    ]


def _column_value(detail: Detail) -> Any:
    if detail.part == "own_targets":
        return json.loads(detail.value)
    return date.fromisoformat(detail.value) if detail.part == "birth_date" else detail.value


def _patient(db: sa.Connection, key: int) -> sa.Row[Any]:
    return db.execute(tables.patients.select().filter_by(id=key)).one()


def _of_imports(db: sa.Connection, key: int) -> dict[int, Brought]:
    """What each of the patient's imports brought, by its id, oldest first."""
    return _load(db, tables.imports.c.patient_id == key)


def _load(db: sa.Connection, which: sa.ColumnElement[bool]) -> dict[int, Brought]:
    query = sa.select(*tables.imports.c["id", "brought"]).where(which).order_by("id")
    return {
        import_id: Brought(
            **{name: list(map(Detail._make, details)) for name, details in lists.items()}
        )
        if lists
        else Brought()
        for import_id, lists in db.execute(query)
    }


def _save(db: sa.Connection, import_id: int, brought: Brought) -> None:
    db.execute(tables.imports.update().filter_by(id=import_id).values(brought=vars(brought)))
