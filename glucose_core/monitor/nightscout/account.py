"""What one device can do with its own data. Both versions of the API come here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from starlette.exceptions import HTTPException

from glucose_core.importers.nightscout.fields import Item
from glucose_core.monitor import devices, trouble
from glucose_core.monitor.intake.receiving import receive
from glucose_core.monitor.nightscout import documents, entries, items, rereading
from glucose_core.monitor.nightscout.query import Query
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.monitor.upload import LeftOut, Upload
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device

MAX_ITEMS = 20_000
KEPT = "entries", "treatments"
COLLECTIONS = *KEPT, "activity", "profile", "devicestatus", "food"
"""The collections that are accepted.

Uploaders stall on a refusal, so some that are not kept are among them.
"""


@dataclass
class Account:
    """One device's access to its own data, for the length of one request."""

    clinic: Clinic
    credential: str = field(repr=False)
    left_out: list[LeftOut] = field(default_factory=list)
    replaced: int = 0
    """How many treatments took the place of earlier ones."""

    def device(self) -> Device:
        with self.clinic.database.reading() as db:
            return self._device(db)

    def add(self, collection: str, body: object) -> list[Item]:
        """Store items, and return one with an id for each that came, since Loop counts them."""
        given = body if isinstance(body, list) else [body]
        if len(given) > MAX_ITEMS:
            raise HTTPException(400, f"Send at most {MAX_ITEMS:,} items at a time.")
        objects = [each for each in given if isinstance(each, dict)]
        if given and not objects:
            raise HTTPException(400, "Item 1: it is not a JSON object.")
        if collection == "entries":
            self._add_entries(given)
            return list(map(entries.with_id, objects))
        if collection == "treatments":
            return self._add_treatments(given)
        upload = Upload()
        if collection == "activity":
            items.take_treatments(upload, given, self.clinic.now())
            self._receive(upload)
        elif collection == "profile":
            items.take_each(upload, given, items.take_profile, self.clinic.now())
            self._receive(upload)
        return [{"_id": documents.new_id()} | each for each in objects]

    def find(self, collection: str, query: Query) -> list[Item]:
        with self.clinic.database.reading() as db:
            return self._find(db, self._device(db), collection, query)

    def delete(self, collection: str, query: Query) -> int:
        if not (query.filters or query.alternatives):
            raise HTTPException(400, "A deletion needs an id or a filter. Nothing was deleted.")
        upload = Upload()
        with self._writing() as (db, device):
            import_id = live.devices.import_of(db, device.id)
            found = self._find(db, device, collection, query)
            for item in found:
                if collection == "entries":
                    items.take_entry(upload, item | {"isValid": False}, self.clinic.now())
                elif import_id:
                    documents.remove(db, import_id, item["_id"])
                    upload.replaced_ids.add(item["_id"])
            if import_id and collection == "treatments":
                near, beside = rereading.neighbours(db, import_id, found)
                rereading.take_again(upload, near, beside, self.clinic.now())
            finger_sticks = set()
            if import_id and collection == "entries":
                finger_sticks = entries.finger_sticks(db, import_id, query)
                upload.replaced_ids |= finger_sticks
            receive(self.clinic, db, device, upload)
        return len(found) + len(finger_sticks)

    def note_refusal(self, reason: str) -> None:
        """Note that an upload of readings was refused, which alerts if it keeps happening."""
        device = self.device()
        if device.problem_topic == Topic.CLOCK_FAST or trouble.is_alerted(device, Topic.REFUSED):
            return
        with self._writing() as (db, device):
            words = f"Readings from device {device.id} are being refused. {reason}"
            trouble.report(self.clinic, db, device, Trouble(Topic.REFUSED, words))

    def _add_entries(self, given: list[object]) -> None:
        upload = Upload()
        items.take_each(upload, given, items.take_entry, self.clinic.now())
        self._receive(upload)
        if given and sum(not each.is_partly for each in upload.left_out) == len(given):
            raise HTTPException(400, upload.left_out[0].for_the_sender)

    def _add_treatments(self, given: list[object]) -> list[Item]:
        upload, now = Upload(), self.clinic.now()
        with self._writing() as (db, device):
            import_id = live.devices.import_of(db, device.id) or live.devices.start_import(
                self.clinic, db, device
            )
            kept, replaced = [], []
            for item in given:
                if isinstance(item, dict):
                    item, earlier = documents.keep(db, import_id, item, now)
                    replaced += [earlier] if earlier else []
                kept.append(item)
            objects = [each for each in kept if isinstance(each, dict)]
            own_ids = {each["_id"] for each in objects}
            near, beside = rereading.neighbours(db, import_id, objects + replaced, own_ids)
            items.take_treatments(upload, kept, now, near + beside)
            rereading.take_again(upload, near, objects + beside, now)
            receive(self.clinic, db, device, upload)
            if mended := rereading.next_to_mend(db, device, import_id, now):
                receive(self.clinic, db, self._device(db), mended)
        self.left_out, self.replaced = upload.left_out, len(replaced)
        return objects

    def _receive(self, upload: Upload) -> None:
        with self._writing() as (db, device):
            receive(self.clinic, db, device, upload)
        self.left_out = upload.left_out

    def _find(self, db: Connection, device: Device, collection: str, query: Query) -> list[Item]:
        if collection not in KEPT:
            return []
        find = entries.find if collection == "entries" else documents.find
        if not query.alternatives:
            return find(db, device, query)
        found = {each["_id"]: each for one in query.branches() for each in find(db, device, one)}
        in_order = sorted(found.values(), key=_time_as_written, reverse=not query.oldest_first)
        return in_order[: query.count]

    @contextmanager
    def _writing(self) -> Iterator[tuple[Connection, Device]]:
        """A write transaction, with the device.

        The device is found under the lock, since another upload may have moved it on.
        """
        with self.clinic.database.writing() as db:
            yield db, self._device(db)

    def _device(self, db: Connection) -> Device:
        if device := devices.find(db, self.credential):
            return device
        raise HTTPException(
            401,
            "Give the secret of a device that is not revoked: its SHA-1 in the api-secret header, "
            "or the secret itself as the token.",
        )


def _time_as_written(item: Item) -> str:
    """An item's time in UTC, as text that sorts. The oldest treatments have none."""
    return str(item.get("created_at") or item.get("sysTime") or "")
