"""The answers to the calls that uploaders make, in versions 1 and 3 of Nightscout's API."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from starlette.exceptions import HTTPException

from glucose_core.importers.nightscout import times
from glucose_core.importers.nightscout.fields import Item
from glucose_core.monitor import devices
from glucose_core.monitor.nightscout import entries, items
from glucose_core.monitor.nightscout.account import COLLECTIONS, KEPT, Account
from glucose_core.monitor.nightscout.query import Query

# Uploaders decide what to send by Nightscout's version.
_VERSION = "15.0.0"
_V3_COLLECTIONS = "devicestatus", "entries", "food", "profile", "settings", "treatments"
_SIGN_IN_AGAIN_AFTER = timedelta(hours=8)


@dataclass(frozen=True)
class Call:
    method: str
    path: tuple[str, ...]
    """The parts of the path after /api/, without .json."""
    parameters: list[tuple[str, str]]
    body: object = None

    @property
    def sends_readings(self) -> bool:
        return self.method in ("POST", "PUT") and self.path[1:2] == ("entries",)


def answer(account: Account, call: Call) -> tuple[int, object]:
    """Answer a call, with a status and a body."""
    match call.path:
        case ("v1", *_):
            return 200, _version_1(account, call)
        case ("v2", "authorization", "request", secret):
            return 200, _sign_in(secret, account.clinic.now())
        case ("v3", *_):
            body = {"status": 200} | _version_3(account, call)
            return body["status"], body
    raise _unknown()


def status(now: datetime) -> Item:
    facts = {"status": "ok", "name": "GlucoDay", "version": _VERSION}
    clock = {"serverTime": items.iso(times.epoch_ms(now)), "serverTimeEpoch": times.epoch_ms(now)}
    enabled = {"apiEnabled": True, "careportalEnabled": True}
    return facts | clock | enabled | {"settings": {"units": "mg/dl"}}


def _version_1(account: Account, call: Call) -> object:
    match call.method, *call.path[1:]:
        case ("GET", "status"):
            return status(account.clinic.now())
        case ("GET", "verifyauth") | ("GET", "experiments", "test"):
            rights = {"canRead": True, "canWrite": True, "isAdmin": False, "message": "OK"}
            return {"status": 200, "message": rights}
        case ("GET", "entries", "current"):
            return account.find("entries", Query(count=1))
        case ("GET", "entries") | ("GET", "entries", "sgv"):
            return account.find("entries", Query.of_v1(call.parameters, default_count=10))
        case ("GET", collection) if collection in COLLECTIONS:
            return account.find(collection, Query.of_v1(call.parameters, default_count=1000))
        case ("POST" | "PUT", collection) if collection in COLLECTIONS:
            return account.add(collection, call.body)
        case ("DELETE", collection) if collection in COLLECTIONS:
            return {"n": account.delete(collection, Query.of_v1(call.parameters)), "ok": 1}
        case ("DELETE", collection, own_id) if collection in COLLECTIONS:
            return {"n": account.delete(collection, Query.by_id(own_id)), "ok": 1}
    raise _unknown()


def _sign_in(secret: str, now: datetime) -> Item:
    """Answer a request for a token. It is the secret's SHA-1, and works until revoked."""
    issued, ends = (times.epoch_ms(at) // 1000 for at in (now, now + _SIGN_IN_AGAIN_AFTER))
    return {"token": devices.as_sent(secret), "sub": "device", "iat": issued, "exp": ends}


def _version_3(account: Account, call: Call) -> dict[str, Any]:
    now_ms = times.epoch_ms(account.clinic.now())
    match call.method, *call.path[1:]:
        case ("GET", "status" | "version"):
            versions = {"version": _VERSION, "apiVersion": "3.0.3", "srvDate": now_ms}
            storage = {"storage": "GlucoDay", "version": _VERSION}
            rights = dict.fromkeys(_V3_COLLECTIONS, "crud")
            return {"result": versions | {"storage": storage, "apiPermissions": rights}}
        # These two tell an app what others have written, which for a device is nothing.
        case ("GET", "lastModified"):
            return {"result": {"srvDate": now_ms, "collections": dict.fromkeys(_V3_COLLECTIONS, 0)}}
        case ("GET", collection, "history", *_) if collection in _V3_COLLECTIONS:
            return {"result": []}
        case ("GET", collection) if collection in _V3_COLLECTIONS:
            found = account.find(collection, Query.of_v3(call.parameters))
            return {"result": list(map(_named_as_in_version_3, found))}
        case ("GET", collection, own_id) if collection in KEPT:
            return {"result": _named_as_in_version_3(_one(account, collection, own_id))}
        case ("POST", collection) if collection in _V3_COLLECTIONS:
            return _put(account, collection, _object(call.body)) | {"lastModified": now_ms}
        case ("PUT", collection, own_id) if collection in _V3_COLLECTIONS:
            return _put(account, collection, _object(call.body) | {"_id": own_id})
        case ("PATCH", collection, own_id) if collection in KEPT:
            changes = {key: value for key, value in _object(call.body).items() if value is not None}
            account.add(collection, _one(account, collection, own_id) | changes | {"_id": own_id})
            return {}
        case ("DELETE", collection, own_id) if collection in KEPT:
            if not account.delete(collection, Query.by_id(own_id)):
                raise _no_such_item()
            return {}
        case ("PATCH" | "DELETE", collection, *_) if collection in _V3_COLLECTIONS:
            return {}
    raise _unknown()


def _put(account: Account, collection: str, item: Item) -> dict[str, Any]:
    (stored,) = account.add(collection, item)
    own_id = (
        entries.id_at(times.epoch_ms(times.entry_time(stored)))
        if collection == "entries"
        else stored["_id"]
    )
    if account.replaced:
        return {"identifier": own_id, "isDeduplication": True}
    return {"status": 201, "identifier": own_id}


def _one(account: Account, collection: str, own_id: str) -> Item:
    if not (found := account.find(collection, Query.by_id(own_id))):
        raise _no_such_item()
    return found[0]


def _named_as_in_version_3(item: Item) -> Item:
    return {key: value for key, value in item.items() if key != "_id"} | {"identifier": item["_id"]}


def _object(body: object) -> Item:
    if not isinstance(body, dict):
        raise HTTPException(400, "Version 3 takes one JSON object at a time.")
    return body


def _no_such_item() -> HTTPException:
    return HTTPException(404, "This device has stored no item with that identifier.")


def _unknown() -> HTTPException:
    return HTTPException(404, "GlucoDay has no such call. It takes only those that uploaders make.")
