"""The patient list. Each row is a review's digest, which is stored until the patient changes.

The list is ordered from a few columns, and only the rows that are shown are read whole.
A digest that the database cannot save is held in memory, and listed in place of the stored one.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core.alert_kinds import AlertKind
from glucose_core.detection.detector import ModelName
from glucose_core.errors import StorageFullError, UnknownPatientError
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, PERIOD_DAYS, Period
from glucose_core.review import digest
from glucose_core.review.digest import Digest
from glucose_core.review.review import Review, days_needed
from glucose_core.review.standing import Order, Standing
from glucose_core.store import reviews, tables, workers
from glucose_core.store.clinic import Clinic, day_number, in_clinic

_DIGEST, _STANDING = TypeAdapter(Digest), TypeAdapter(Standing)
_patients, _digests = tables.patients.c, tables.digests.c


@dataclass(frozen=True)
class View:
    today: date
    model: ModelName = ModelName.PERSONAL
    days: int = DEFAULT_PERIOD_DAYS
    to_latest: bool = True
    """Whether the period ends at the patient's latest reading, rather than today."""

    @property
    def to_today(self) -> Period:
        return Period(self.today, self.days)


@dataclass(frozen=True, slots=True)
class Place:
    """A patient in the list, before their row is read."""

    key: int
    id: str
    standing: Standing | None
    """What the list sorts them by, or None until their first digest for this view is made."""
    is_current: bool
    ends_today: bool
    """Whether their readings stop within a period that ends today, which has its own digest."""
    open_alerts: tuple[AlertKind, ...]
    """Their open alerts as they are now, however old the digest is."""


def roster(clinic: Clinic, view: View, by: Order = Order.ATTENTION) -> list[Digest]:
    """Every row, up to date and worst first."""
    waiting = [place for place in order(clinic, view) if not place.is_current]
    list(workers.for_each(clinic, lambda own, place: bring_up_to_date(own, view, place), waiting))
    return rows(clinic, view, order(clinic, view, by))


def order(clinic: Clinic, view: View, by: Order = Order.ATTENTION) -> list[Place]:
    """Every patient's place, worst first by the digests there are now.

    Those with none come last.
    """
    with clinic.database.reading() as db:
        patients = db.execute(
            sa.select(_patients.id, _patients.name, _patients.revision).where(in_clinic())
        ).all()
        open_alerts = _open_alerts(db)
        to_latest = _standings(clinic, db, view, ends_today=False)
        to_today = {} if view.to_latest else _standings(clinic, db, view, ends_today=True)
    places, first_day = [], view.to_today.first
    for key, name, revision in patients:
        standing, made_from = to_latest.get(key, (None, None))
        ends_today, alerts = False, tuple(open_alerts.get(key, ()))
        if standing and made_from != revision:
            standing = standing.with_alerts(alerts)
        if standing and not view.to_latest and standing.last_day != view.today:
            if standing.last_day is None or standing.last_day < first_day:
                standing = standing.moved_past_the_readings()
            elif made_from == revision:
                (standing, made_from), ends_today = to_today.get(key, (None, None)), True
        places.append(Place(key, name, standing, made_from == revision, ends_today, alerts))

    def rank(place: Place) -> tuple[bool, tuple[float, ...], str]:
        worst = place.standing.rank(view.today, by) if place.standing else ()
        return place.standing is None, worst, place.id.casefold()

    return sorted(places, key=rank)


def rows(clinic: Clinic, view: View, places: Sequence[Place]) -> list[Digest]:
    found = []
    with clinic.database.reading() as db:
        for place in places:
            query = sa.select(_digests.revision, _digests.body).filter_by(patient_id=place.key)
            stored = db.execute(query.where(*_which(view, place.ends_today))).first()
            revision, body = stored or (None, None)
            if held := _held(clinic, place.key, view, place.ends_today, revision):
                body = held["body"]
            if body is None:
                continue
            row = replace(_DIGEST.validate_json(body), id=place.id, open_alerts=place.open_alerts)
            if row.last_day is None or (not view.to_latest and row.last_day < view.to_today.first):
                row = row.moved_past_the_readings(view.to_today)
            found.append(row)
    return found


def outdated(clinic: Clinic, view: View, places: Sequence[Place]) -> list[Place]:
    """The places whose row must be made again, with the likeliest to matter first."""
    waiting = [place for place in places if not place.is_current]
    usual = View(view.today)
    if view != usual and any(place.standing is None for place in waiting):
        ranks = {place.key: rank for rank, place in enumerate(order(clinic, usual))}
        waiting.sort(key=lambda place: ranks.get(place.key, 0))
    return sorted(waiting, key=lambda place: (not place.open_alerts, place.standing is not None))


def bring_up_to_date(clinic: Clinic, view: View, place: Place) -> None:
    with suppress(UnknownPatientError):  # Someone may have deleted them meanwhile.
        if not place.ends_today:
            row = _store_or_hold(clinic, place.id, view)
            cut_short = (
                row.last_day not in (None, view.today) and row.period.last >= view.to_today.first
            )
            if view.to_latest or not cut_short:
                return
        _store_or_hold(clinic, place.id, view, view.today)


def prepare(
    clinic: Clinic,
    name: str,
    model: ModelName = ModelName.PERSONAL,
    lengths: Iterable[int] = PERIOD_DAYS,
    last: date | None = None,
) -> None:
    """Store a patient's digests for periods that end on `last`, or at their latest reading."""
    _store(clinic, _work_out(clinic, name, model, lengths, last))


def _store_or_hold(clinic: Clinic, name: str, view: View, last: date | None = None) -> Digest:
    (columns,) = _work_out(clinic, name, view.model, [view.days], last)
    held, key = clinic.database.unsaved.digests, _primary_key(columns["patient_id"], view, not last)
    try:
        _store(clinic, [columns])
        held.pop(key, None)
    except StorageFullError:
        held[key] = columns
    return _DIGEST.validate_json(columns["body"])


def _work_out(
    clinic: Clinic, name: str, model: ModelName, lengths: Iterable[int], last: date | None
) -> list[dict[str, Any]]:
    """Work out rows of `digests`, outside the write lock. Each keeps the revision that it saw."""
    brief = reviews.outline_only(clinic, name, model)
    periods = [Period(last, n) if last else brief.latest_period(n) for n in lengths]
    longest = max(periods, key=lambda period: period.days)
    patient, scoring = reviews.open_scored(clinic, name, model, days_needed(longest, brief.outline))
    made = [Digest.of(Review.of(patient, each, scoring, explained=False)) for each in periods]
    owner = {"patient_id": patient.key, "model": model.value, "to_latest": last is None}
    made_from = {"revision": brief.revision, "version": digest.VERSION}
    return [owner | made_from | _columns(each) for each in made]


def _store(clinic: Clinic, made: list[dict[str, Any]]) -> None:
    owner = {name: made[0][name] for name in ("patient_id", "model", "to_latest")}
    with clinic.database.writing() as db:
        if db.scalar(sa.select(_patients.id).filter_by(id=owner["patient_id"])):
            same_lengths = _digests.days.in_([each["days"] for each in made])
            db.execute(tables.digests.delete().filter_by(**owner).where(same_lengths))
            db.execute(tables.digests.insert(), made)


def _primary_key(key: int, view: View, to_latest: bool) -> tuple[int, str, int, bool]:
    return key, view.model.value, view.days, to_latest


def _held(
    clinic: Clinic, key: int, view: View, ends_today: bool, stored_revision: int | None
) -> dict[str, Any] | None:
    """The patient's digest that is held in memory, if it is newer than the stored one."""
    held = clinic.database.unsaved.digests.get(_primary_key(key, view, not ends_today))
    if held is None or (ends_today and held["period_end"] != day_number(view.today)):
        return None
    return held if stored_revision is None or held["revision"] > stored_revision else None


def _columns(row: Digest) -> dict[str, Any]:
    return {
        "days": row.period.days,
        "period_end": day_number(row.period.last),
        "standing": _STANDING.dump_json(row.standing).decode(),
        "body": _DIGEST.dump_json(row).decode(),
    }


def _which(view: View, ends_today: bool) -> list[sa.ColumnElement[bool]]:
    conditions = [
        _digests.model == view.model.value,
        _digests.days == view.days,
        _digests.to_latest == (not ends_today),
        _digests.version == digest.VERSION,
    ]
    if ends_today:
        conditions.append(_digests.period_end == day_number(view.today))
    return conditions


def _open_alerts(db: sa.Connection) -> dict[int, list[AlertKind]]:
    alerts, by_patient = tables.alerts.c, defaultdict(list)
    query = sa.select(alerts.patient_id, alerts.kind).filter_by(acknowledged_at=None)
    for key, kind in db.execute(query.order_by(alerts.id)):
        by_patient[key].append(AlertKind(kind))
    return by_patient


def _standings(
    clinic: Clinic, db: sa.Connection, view: View, *, ends_today: bool
) -> dict[int, tuple[Standing | None, int | None]]:
    """Each patient's standing, by key, with the revision that it was made from."""
    query = sa.select(*_digests["patient_id", "revision", "standing"]).where(
        *_which(view, ends_today)
    )
    found = {key: (standing, revision) for key, revision, standing in db.execute(query)}
    for key in {key for key, *_ in list(clinic.database.unsaved.digests)}:
        if held := _held(clinic, key, view, ends_today, found[key][1] if key in found else None):
            found[key] = held["standing"], held["revision"]
    return {key: (_STANDING.validate_json(text), made) for key, (text, made) in found.items()}
