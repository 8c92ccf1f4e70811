"""Loading a patient from the database."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from operator import itemgetter
from typing import Annotated, Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from pydantic import Field, TypeAdapter

from glucose_core.alert_kinds import AlertKind
from glucose_core.levels.person import Group
from glucose_core.metrics import own_targets
from glucose_core.metrics.targets import Preset
from glucose_core.record import insulin, merging
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.record.outline import Outline
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.review.combining import combine, cross_checks
from glucose_core.review.earlier_marks import EarlierSeen
from glucose_core.review.marks import Lapse, Mark, Seen, Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.treatment import TreatmentChange
from glucose_core.store import identities, packing, set_asides, tables
from glucose_core.store.clinic import day_date, day_number, day_runs, patient_row

StoredSeen = Annotated[Seen | EarlierSeen, Field(union_mode="left_to_right")]
_SEEN: TypeAdapter[Seen | EarlierSeen] = TypeAdapter(StoredSeen)
BETWEEN_SENSORS = ", "
_MOST_QUERIES = 8
_FAR_FUTURE = date(2900, 1, 1)

Runs = list[tuple[int, int]]


def seen_json(seen: Seen | EarlierSeen) -> dict[str, Any]:
    return _SEEN.dump_python(seen, mode="json")


class DayFacts(NamedTuple):
    readings: int
    usable: bool
    prolonged: bool


def load(
    db: sa.Connection,
    name: str,
    days: Iterable[date] | None = None,
    *,
    today: date = _FAR_FUTURE,
    with_events: bool = True,
) -> Patient:
    """Load a patient. With `days`, load only their readings and events, and an outline of the rest.

    A review needs `today`, which tells it of readings that are dated in the future. Without events,
    the patient has no cross-checks either.
    """
    row = patient_row(db, name)
    runs = None if days is None else day_runs(days)

    def own(table: sa.Table, **where: bool | None) -> list[sa.Row[Any]]:
        return list(db.execute(_rows_of_a_patient(table, **where), {"key": row.id}))

    chosen = next((each.days for each in own(tables.baselines)[::-1]), None)
    parts, damaged = _stored_days(db, row.id, runs)
    aside = set_asides.load(db, row.id, parts)
    readings, checks = combine(list(parts.values()), aside), CrossChecks()
    if with_events:
        kept, damaged_checks = _stored_checks(db, row.id, runs)
        have_overlap = len(readings) < sum(map(len, parts.values()))
        checks = cross_checks(kept, list(parts.values()) if have_overlap else [], readings)
        damaged = sorted({*damaged, *damaged_checks})
    signed_ids = sa.select(tables.signed_reviews.c.id).filter_by(patient_id=row.id)
    return Patient(
        id=row.name,
        all_readings=readings,
        cross_checks=checks,
        sensors=_sensors(db, row.id),
        events=_events(db, row.id, runs) if with_events else Events.of(),
        today=today,
        preset=Preset(row.preset),
        own_targets=own_targets.from_stored(row.own_targets),
        marks=tuple(map(mark_of, own(tables.reviews))),
        set_asides=aside,
        treatment_changes=tuple(
            TreatmentChange(
                each.id,
                day_date(each.day),
                each.note,
                each.author,
                each.at,
                each.medicine,
                each.until,
            )
            for each in own(tables.treatment_changes, withdrawn=False)
        ),
        chosen_baseline=None if chosen is None else tuple(map(day_date, chosen)),
        known_outline=None if runs is None else outline_of(day_facts(db, row.id), today),
        open_alerts=tuple(
            AlertKind(alert.kind) for alert in own(tables.alerts, acknowledged_at=None)
        ),
        group=Group(row.diabetes) if row.diabetes else None,
        body_mass_kg=row.body_mass_kg,
        identity=identities.of_row(row),
        damage=tuple(packing.damage_message(row.name, *each) for each in damaged),
        device_problems=tuple(
            device.problem for device in own(tables.devices, revoked=False) if device.problem
        ),
        key=row.id,
        revision=row.revision,
        report_revision=row.report_revision,
        import_ids=tuple(sorted(db.scalars(imports_of(row.id)))),
        latest_signed_id=max(db.scalars(signed_ids), default=0),
    )


def recent_readings(db: sa.Connection, key: int, today: date) -> Readings:
    """Load today's and yesterday's readings, and nothing else about the patient."""
    parts = readings_by_import(db, key, [(day_number(today) - 1, day_number(today))])
    return merging.merge(list(parts.values()))


def day_facts(db: sa.Connection, key: int) -> dict[date, DayFacts]:
    rows = db.execute(tables.days.select().filter_by(patient_id=key))
    return {day_date(day): DayFacts(*facts) for _, day, *facts in rows}


def outline_of(days: Mapping[date, DayFacts], today: date) -> Outline:
    dates = sorted(days)
    return Outline.of_days(
        np.array(list(map(day_number, dates)), dtype="datetime64[D]"),
        np.array([days[day].readings for day in dates], dtype=int),
        np.array([days[day].usable for day in dates], dtype=bool),
        today,
    )


def readings_by_import(
    db: sa.Connection, key: int, runs: Runs | None = None
) -> dict[int, Readings]:
    """All that each of a patient's imports held on these days, oldest import first."""
    return _stored_days(db, key, runs)[0]


@cache
def _rows_of_a_patient(table: sa.Table, **where: bool | None) -> sa.Select[Any]:
    """The query for a patient's rows in a table. It is cached, being slower to build than run."""
    return table.select().filter_by(patient_id=sa.bindparam("key"), **where).order_by(table.c.id)


def _stored_days(
    db: sa.Connection, key: int, runs: Runs | None
) -> tuple[dict[int, Readings], list[tuple[int, int]]]:
    """The readings by import, and the import and day of each row that is damaged."""
    return _unpacked(db, tables.reading_days, key, runs)


def _stored_checks(
    db: sa.Connection, key: int, runs: Runs | None
) -> tuple[list[CrossChecks], list[tuple[int, int]]]:
    """The checks that each import brought, and the import and day of each row that is damaged."""
    checks, damaged = [], []
    for kind in CrossChecks().by_kind:
        parts, unsound = _unpacked(db, tables.check_days, key, runs, kind=kind)
        checks += [CrossChecks(**{kind: part}) for part in parts.values()]
        damaged += unsound
    return checks, damaged


def _unpacked(
    db: sa.Connection, table: sa.Table, key: int, runs: Runs | None, **where: str
) -> tuple[dict[int, Readings], list[tuple[int, int]]]:
    stored = table.c
    columns = stored["import_id", "day", "packed", "checksum", "offsets"]
    query = sa.select(*columns).filter_by(**where).where(stored.import_id.in_(imports_of(key)))
    wanted = [sa.true()] if runs is None else [stored.day.between(*run) for run in _few(runs)]
    rows = [row for condition in wanted for row in db.execute(query.where(condition))]
    sound, damaged = defaultdict(list), []
    for import_id, day, packed, checksum, offsets in sorted(rows, key=itemgetter(0, 1)):
        if packing.is_sound(packed, checksum):
            sound[import_id].append((day, packed, offsets))
        else:
            damaged.append((import_id, day))
    return {import_id: packing.unpack(days) for import_id, days in sound.items()}, damaged


def _sensors(db: sa.Connection, key: int) -> tuple[str, ...]:
    stored = tables.imports.c
    has_readings = sa.exists().where(tables.reading_days.c.import_id == stored.id)
    query = sa.select(stored.sensor).where(stored.patient_id == key, stored.sensor != "")
    named = db.scalars(query.where(has_readings).order_by(stored.id))
    return tuple(dict.fromkeys(name for each in named for name in each.split(BETWEEN_SENSORS)))


def _events(db: sa.Connection, key: int, runs: Runs | None) -> Events:
    stored = tables.events.c
    query = sa.select(
        stored.time, stored.kind, stored.amount, stored.words, stored.utc, stored.import_id
    ).where(stored.import_id.in_(imports_of(key)))
    spans = [Period.spanning(*map(day_date, run)) for run in _few(runs or [])]
    wanted = [(stored.time >= span.start) & (stored.time < span.stop) for span in spans]
    conditions: list[Any] = [sa.true()]
    if runs is not None:
        # A setting holds for however long ago it was made.
        conditions = [*wanted, tables.IS_A_SETTING] if runs else []
    rows = [row for condition in conditions for row in db.execute(query.where(condition))]
    if not rows:
        return Events.of()
    times, kinds, amounts, words, instants, import_ids = zip(*rows, strict=True)
    wall = np.array(times, dtype="datetime64[s]")
    events = Events(
        wall,
        np.array(kinds, dtype=object),
        np.array(amounts, dtype=float),
        np.array([each or "" for each in words], dtype=object),
        (wall - np.array(instants, dtype="datetime64[s]")) / np.timedelta64(1, "m"),
    )
    # A pump's file and a phone may both have brought the same dose.
    copies = insulin.second_copies(*events.columns, np.array(import_ids), events.offset_minutes)
    return Events.join([events[~copies]])


def imports_of(key: int) -> sa.Select[Any]:
    return sa.select(tables.imports.c.id).filter_by(patient_id=key)


def _few(runs: Runs) -> Runs:
    """The runs to query. Many short ones are read as one, which is quicker than a query each."""
    return runs if len(runs) <= _MOST_QUERIES else [(runs[0][0], runs[-1][1])]


def mark_of(row: sa.Row[Any]) -> Mark:
    # An earlier release's mark covers less until `upgrade` has worked out what it saw.
    seen = _SEEN.validate_python(row.seen) if row.seen else Seen(())
    return Mark(
        None if row.day is None else day_date(row.day),
        Verdict(row.verdict) if row.verdict else None,
        row.note,
        row.author,
        row.at,
        seen if isinstance(seen, Seen) else seen.as_stored,
        Lapse(row.lapsed) if row.lapsed else None,
        row.look_again,
    )
