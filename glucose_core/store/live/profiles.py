"""A device's profiles and switches of profile, by id."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.store import tables
from glucose_core.store.database import Connection

_profiles = tables.device_profiles
_PROFILE = TypeAdapter(Profile)
_IDS_AT_ONCE = 500


class Listed(NamedTuple):
    own_id: str
    since: datetime | None
    is_switch: bool


def listing(db: Connection, import_id: int) -> list[Listed]:
    query = sa.select(*_profiles.c[Listed._fields]).filter_by(import_id=import_id)
    return [Listed(*row) for row in db.execute(query)]


def load(db: Connection, import_id: int) -> list[Profile]:
    query = sa.select(_profiles.c.body).filter_by(import_id=import_id).order_by(_profiles.c.own_id)
    return list(map(_PROFILE.validate_json, db.scalars(query)))


def one(db: Connection, import_id: int, own_id: str) -> Profile | None:
    body = db.scalar(sa.select(_profiles.c.body).filter_by(import_id=import_id, own_id=own_id))
    return _PROFILE.validate_json(body) if body else None


def replace(
    db: Connection, import_id: int, gone_ids: Collection[str], given: Mapping[str, Profile]
) -> bool:
    """Delete those that are gone, store those that are given, and say whether anything changed."""
    bodies = {own_id: _PROFILE.dump_json(each).decode() for own_id, each in given.items()}
    ids, stored = list(given), dict[str, str]()
    for first in range(0, len(ids), _IDS_AT_ONCE):
        query = sa.select(*_profiles.c["own_id", "body"]).filter_by(import_id=import_id)
        wanted = query.where(_profiles.c.own_id.in_(ids[first : first + _IDS_AT_ONCE]))
        stored |= {row.own_id: row.body for row in db.execute(wanted)}
    rows = [
        {"own_id": own_id, "since": each.since, "is_switch": each.is_switch, "body": bodies[own_id]}
        for own_id, each in given.items()
        if stored.get(own_id) != bodies[own_id]
    ]
    if stale := [{"stale": own_id} for own_id in (*gone_ids, *(row["own_id"] for row in rows))]:
        delete = _profiles.delete().filter_by(import_id=import_id, own_id=sa.bindparam("stale"))
        db.execute(delete, stale)
    if rows:
        db.execute(_profiles.insert().values(import_id=import_id), rows)
    return bool(stale)
