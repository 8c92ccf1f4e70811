"""What keeps a device's readings from arriving. It shows on the patient, and is alerted once."""

from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import VERY_LOW_MG_DL
from glucose_core.monitor import devices, rules
from glucose_core.monitor.upload import Reading, Upload, left_out_text
from glucose_core.record.units import Unit
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device
from glucose_core.wording import count, duration

# History arrives late too, but is over sooner than this.
_LATE_FOR = timedelta(minutes=15)
_SAME_LOW_FOR = timedelta(hours=1)
_ALERTED = -1


class Topic(StrEnum):
    NEVER_SENT = "never sent"
    REFUSED = "refused"
    CLOCK_FAST = "clock fast"
    LATE = "late"
    TOKEN = "token"
    UNREACHABLE = "unreachable"
    NO_EVENTS = "no events"

    @property
    def times_before_an_alert(self) -> int:
        """How often it must happen in a row to alert. Trouble that cannot mend itself, once."""
        return 1 if self in (Topic.NEVER_SENT, Topic.CLOCK_FAST, Topic.TOKEN) else 3


@dataclass(frozen=True)
class Trouble:
    topic: Topic
    words: str
    unwatched: Reading | None = None
    """The latest reading, where the trouble keeps it from the safety rule."""


def report(clinic: Clinic, db: Connection, device: Device, trouble: Trouble) -> None:
    now, goes_on = clinic.now(), device.problem_topic == trouble.topic
    since, times = (device.problem_since or now, device.problem_count or 0) if goes_on else (now, 0)
    is_sure = trouble.topic is not Topic.LATE or now - since >= _LATE_FOR
    if times != _ALERTED:
        times += 1
        if is_sure and times >= trouble.topic.times_before_an_alert:
            _alert(clinic, db, device, trouble)
            times = _ALERTED
    words = trouble.words if is_sure else None
    live.devices.set_problem(
        db, device, topic=trouble.topic.value, words=words, since=since, count=times
    )
    if is_sure and trouble.unwatched and trouble.unwatched.mg_dl < VERY_LOW_MG_DL:
        _alert_of_a_low(clinic, db, device, trouble.unwatched.mg_dl, trouble.words)


def is_alerted(device: Device, topic: Topic) -> bool:
    return device.problem_topic == topic and device.problem_count == _ALERTED


def clear(db: Connection, device: Device, *topics: Topic) -> Device:
    if device.problem_topic not in topics:
        return device
    return live.devices.set_problem(db, device, topic=None)


def follow_upload(clinic: Clinic, db: Connection, device: Device, upload: Upload) -> None:
    """Report or clear what an upload shows to be wrong with a device, before it is stored."""
    now = clinic.now()
    if len(upload.left_out) > len(upload.future_readings):
        live.devices.update(db, device.id, left_out=left_out_text(upload.left_out))
    if upload.future_readings:
        newest = _newest(upload.future_readings)
        words = (
            f"Readings from {devices.label(db, device)} are refused, since they are dated about "
            f"{_rough(newest.moment.utc - now)} ahead. Ask the patient to set the phone's clock."
        )
        report(clinic, db, device, Trouble(Topic.CLOCK_FAST, words, newest))
    elif upload.readings:
        newest = _newest(upload.readings)
        if now - newest.moment.utc <= rules.FRESH:
            clear(db, device, *Topic)
            return
        device = clear(db, device, Topic.NEVER_SENT, Topic.REFUSED)
        if device.latest_utc is None or newest.moment.utc > device.latest_utc:
            words = (
                f"Readings from {devices.label(db, device)} are about "
                f"{_rough(now - newest.moment.utc)} old when they arrive, which is too late for "
                "alerts. The phone's clock may be slow."
            )
            report(clinic, db, device, Trouble(Topic.LATE, words, newest))


def _newest(readings: list[Reading]) -> Reading:
    return max(readings, key=lambda each: each.moment.utc)


def _rough(length: timedelta) -> str:
    if length.days >= 2:
        return count(length.days, "day")
    return duration(5 * round(length / timedelta(minutes=5)))


def _alert(clinic: Clinic, db: Connection, device: Device, trouble: Trouble) -> None:
    kind, words = AlertKind.DEVICE, dict.fromkeys(Unit, trouble.words)
    # Trouble that comes and goes needs no second alert while the first is open.
    if not live.alerts.is_open(db, device.patient_id, kind, words):
        day = devices.wall_date(device, clinic.now())
        live.alerts.add(clinic, db, device.patient_id, device.id, kind, words, day)


def _alert_of_a_low(clinic: Clinic, db: Connection, device: Device, mg_dl: float, why: str) -> None:
    """Alert of a very low reading that the safety rule cannot see.

    One reading is enough, since the ones that would confirm it cannot be watched either.
    """
    now, kind = clinic.now(), AlertKind.LOW
    # One that a fast clock dated in the future must not hide this one.
    span = now - _SAME_LOW_FOR, now + rules.FURTHEST_AHEAD
    if not live.alerts.was_raised_between(db, device.patient_id, kind, *span):
        words = {unit: f"The latest reading was {unit.text(mg_dl)}. {why}" for unit in Unit}
        day = devices.wall_date(device, now)
        live.alerts.add(clinic, db, device.patient_id, device.id, kind, words, day)
