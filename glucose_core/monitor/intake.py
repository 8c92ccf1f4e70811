"""Storing an upload. Its readings, and any safety alert that they raise, commit together."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core import merging
from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.importers.sensor import error_codes
from glucose_core.monitor import alerts, rules
from glucose_core.monitor.nightscout import Upload
from glucose_core.readings import Readings
from glucose_core.sensor_limits import FLOORS_MG_DL
from glucose_core.store import floors, packing, tables
from glucose_core.store.clinic import Clinic, day_number, note_days, raise_revision
from glucose_core.store.patient import readings_by_import
from glucose_core.units import SENSOR_RANGE_MG_DL

_XDRIP_ERROR_MG_DL = 38
_FLOOR_HISTORY_DAYS = 30
_devices, _days, _recent, _events = (
    tables.devices,
    tables.reading_days,
    tables.recent_readings,
    tables.events,
)


def receive(
    clinic: Clinic, db: sa.Connection, device: sa.Row[Any], upload: Upload, targets: list[str]
) -> None:
    for own_id in upload.deleted_ids:
        retract(db, device, own_id)
    if not upload.readings and not upload.events:
        return
    import_id = _import_of(clinic, db, device)
    readings_added = (
        _store_readings(clinic, db, device, import_id, upload, targets) if upload.readings else 0
    )
    events_added = _store_events(db, import_id, upload)
    if readings_added or events_added:
        own = tables.imports.c
        totals = {
            "readings_added": own.readings_added + readings_added,
            "events_added": own.events_added + events_added,
        }
        db.execute(tables.imports.update().filter_by(id=import_id).values(totals))
        raise_revision(db, device.patient_id)


def retract(db: sa.Connection, device: sa.Row[Any], own_id: str) -> None:
    """A treatment that was deleted on the phone. Only this device's own can go."""
    mine = sa.select(tables.imports.c.id).filter_by(device_id=device.id)
    if db.execute(
        _events.delete().where(_events.c.import_id.in_(mine), _events.c.own_id == own_id)
    ).rowcount:
        raise_revision(db, device.patient_id)


def _import_of(clinic: Clinic, db: sa.Connection, device: sa.Row[Any]) -> int:
    """All that a device sends is one import, which can be undone like a file."""
    if found := db.scalar(sa.select(tables.imports.c.id).filter_by(device_id=device.id)):
        return found
    facts = {"file_name": f"Device {device.id}", "readings_added": 0, "events_added": 0}
    return clinic.sign(
        db, tables.imports, patient_id=device.patient_id, device_id=device.id, **facts
    )


def _store_readings(
    clinic: Clinic,
    db: sa.Connection,
    device: sa.Row[Any],
    import_id: int,
    upload: Upload,
    targets: list[str],
) -> int:
    by_instant = {moment.utc: (moment.wall, mg_dl) for moment, mg_dl in upload.readings}
    utc = np.array(sorted(by_instant), dtype="datetime64[s]")
    wall, mg_dl = (
        np.array(each) for each in zip(*(by_instant[at] for at in utc.tolist()), strict=True)
    )
    before = _recent_readings(db, device, clinic.now())
    in_context = Readings.of(np.r_[before.times, utc], np.r_[before.mg_dl, mg_dl])
    real = ~np.isin(
        utc, in_context.times[error_codes(in_context) & (in_context.mg_dl == _XDRIP_ERROR_MG_DL)]
    )
    utc, wall, mg_dl = utc[real], wall[real].astype(utc.dtype), mg_dl[real]
    if not len(utc):
        return 0
    newer = utc > np.datetime64(device.latest_utc or datetime.min)
    # A newer reading with an older wall time means that the clock has gone back.
    high_water = np.maximum.accumulate(
        np.r_[np.datetime64(device.latest_wall or datetime.min, "s"), wall]
    )
    repeated = newer & (wall <= high_water[:-1])
    added = _merge_into_days(
        db, device, import_id, Readings(wall, mg_dl, _at_limit(mg_dl), repeated), newer
    )
    if newer.any():
        latest = {"latest_utc": utc[-1].item(), "latest_wall": high_water[-1].item()}
        db.execute(_devices.update().filter_by(id=device.id).values(latest))
    recent = _keep_recent(db, device, before, Readings.of(utc, mg_dl), clinic.now())
    found = (
        _floors(db, device, import_id, wall[-1].item()) if _may_touch_a_floor(in_context) else []
    )
    if recent:
        at_limit = _at_limit(recent.mg_dl) | np.isin(recent.mg_dl.round(), found)
        offset = (wall[-1] - utc[-1]).item()
        _watch_limits(clinic, db, device, replace(recent, at_limit=at_limit), offset, targets)
    return added


def _at_limit(mg_dl: FloatArray) -> BoolArray:
    return (mg_dl.round() <= SENSOR_RANGE_MG_DL[0]) | (mg_dl >= 500) | np.isin(mg_dl, (400, 401))


def _may_touch_a_floor(readings: Readings) -> bool:
    return bool(np.isin(readings.mg_dl.round(), FLOORS_MG_DL).any())


def _floors(db: sa.Connection, device: sa.Row[Any], import_id: int, latest: datetime) -> list[int]:
    """Mark where this device's sensor has been found to stop, and return those values."""
    last_day = day_number(latest.date())
    runs = [(last_day - _FLOOR_HISTORY_DAYS, last_day + 1)]
    stored = readings_by_import(db, device.patient_id, runs).get(import_id, Readings.of([], []))
    return floors.mark(db, device.patient_id, import_id, stored)


def _merge_into_days(
    db: sa.Connection,
    device: sa.Row[Any],
    import_id: int,
    incoming: Readings,
    certainly_new: np.ndarray,
) -> int:
    numbers = np.unique(incoming.dates.astype(int)).tolist()
    theirs = (_days.c.import_id == import_id) & _days.c.day.in_(numbers)
    known = packing.unpack(
        [
            (row.day, row.packed)
            for row in db.execute(_days.select().where(theirs).order_by(_days.c.day))
            # A damaged day must not stand in the way of an alert. It starts afresh.
            if packing.is_sound(row.packed, row.checksum)
        ]
    )
    new = Readings.join(
        [
            incoming[certainly_new],
            merging.new_only(known, Readings.join([incoming[~certainly_new]])),
        ]
    )
    if len(new):
        db.execute(_days.delete().where(theirs))
        db.execute(_days.insert(), packing.rows(import_id, Readings.join([known, new])))
        note_days(db, device.patient_id, new.dates)
    return len(new)


def _recent_readings(db: sa.Connection, device: sa.Row[Any], now: datetime) -> Readings:
    mine = _recent.c.device_id == device.id
    db.execute(_recent.delete().where(mine, _recent.c.utc < now - rules.LOOK_BACK))
    rows = db.execute(sa.select(_recent.c.utc, _recent.c.mg_dl).where(mine)).all()
    return Readings.of([row.utc for row in rows], [row.mg_dl for row in rows])


def _keep_recent(
    db: sa.Connection, device: sa.Row[Any], before: Readings, incoming: Readings, now: datetime
) -> Readings | None:
    """The last hours with the incoming readings in them, or None where those add nothing.

    They are in UTC, so that a clock change hides no low.
    """
    in_reach = incoming.times >= np.datetime64(now - rules.LOOK_BACK)
    if not len(new := incoming[in_reach & ~np.isin(incoming.times, before.times)]):
        return None
    rows = zip(new.times.tolist(), new.mg_dl.tolist(), strict=True)
    db.execute(
        _recent.insert(),
        [{"device_id": device.id, "utc": utc, "mg_dl": mg_dl} for utc, mg_dl in rows],
    )
    return Readings.join([before, new])


def _watch_limits(
    clinic: Clinic,
    db: sa.Connection,
    device: sa.Row[Any],
    recent: Readings,
    utc_offset: timedelta,
    targets: list[str],
) -> None:
    now = clinic.now()
    if now - recent.times[-1].item() > rules.FRESH:
        return
    db.execute(_devices.update().filter_by(id=device.id).values(sending=True, unchecked=True))
    for condition in rules.past_limits(recent, now):
        day = (condition.until + utc_offset).date()
        alerts.record(clinic, db, device.patient_id, condition, day, targets)


def _store_events(db: sa.Connection, import_id: int, upload: Upload) -> int:
    if not upload.events:
        return 0
    mine = _events.c.import_id == import_id
    # A treatment that is sent again under its id has been edited.
    if edited := {event.own_id for event in upload.events if event.own_id}:
        db.execute(
            _events.delete().where(mine, _events.c.own_id == sa.bindparam("edited")),
            [{"edited": e} for e in edited],
        )
    times = [event.moment.wall for event in upload.events]
    names = "time", "kind", "amount", "words"
    query = sa.select(*_events.c[names]).where(mine, _events.c.time.between(min(times), max(times)))
    known = set(map(tuple, db.execute(query)))
    new = {
        (event.moment.wall, event.kind.value, event.amount, event.words or None): event.own_id
        for event in upload.events
    }
    rows = [
        {"import_id": import_id, "own_id": own_id, **dict(zip(names, values, strict=True))}
        for values, own_id in new.items()
        if values not in known
    ]
    if rows:
        db.execute(_events.insert(), rows)
    return len(rows)
