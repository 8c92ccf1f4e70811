"""What keeps a device's readings from arriving. It shows on the patient, and is alerted once."""

from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import VERY_LOW_MG_DL
from glucose_core.monitor import alerts, devices, rules
from glucose_core.monitor.upload import Reading, Upload, left_out_text
from glucose_core.record.units import Unit
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, note_changed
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
        """Trouble that does not mend itself alerts at once."""
        return 1 if self in (Topic.NEVER_SENT, Topic.CLOCK_FAST, Topic.TOKEN) else 3


@dataclass(frozen=True)
class Trouble:
    topic: Topic
    words: str
    unwatched: Reading | None = None
    """The latest reading, where the trouble keeps it from the safety rule."""


def report(clinic: Clinic, db: sa.Connection, device: sa.Row[Any], trouble: Trouble) -> None:
    now, goes_on = clinic.now(), device.problem_topic == trouble.topic
    since, times = (device.problem_since, device.problem_count) if goes_on else (now, 0)
    is_sure = trouble.topic is not Topic.LATE or now - since >= _LATE_FOR
    if times != _ALERTED:
        times += 1
        if is_sure and times >= trouble.topic.times_before_an_alert:
            _alert(clinic, db, device, trouble)
            times = _ALERTED
    words = trouble.words if is_sure else None
    state = {"problem_topic": trouble.topic.value, "problem_since": since, "problem_count": times}
    devices.update(db, device.id, problem=words, **state)
    if bool(words) != bool(device.problem) or not goes_on:
        note_changed(db, device.patient_id)
    if is_sure and trouble.unwatched and trouble.unwatched.mg_dl < VERY_LOW_MG_DL:
        _alert_of_a_low(clinic, db, device, trouble.unwatched.mg_dl, trouble.words)


def is_alerted(device: sa.Row[Any], topic: Topic) -> bool:
    return device.problem_topic == topic and device.problem_count == _ALERTED


def clear(db: sa.Connection, device: sa.Row[Any], *topics: Topic) -> sa.Row[Any]:
    if device.problem_topic not in topics:
        return device
    note_changed(db, device.patient_id)
    state = dict.fromkeys(("problem", "problem_topic", "problem_since", "problem_count"))
    return devices.update(db, device.id, **state)


def follow_upload(clinic: Clinic, db: sa.Connection, device: sa.Row[Any], upload: Upload) -> None:
    """Call it before the upload is stored."""
    now = clinic.now()
    if len(upload.left_out) > len(upload.future_readings):
        devices.update(db, device.id, left_out=left_out_text(upload.left_out))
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


def _alert(clinic: Clinic, db: sa.Connection, device: sa.Row[Any], trouble: Trouble) -> None:
    words = dict.fromkeys(Unit, trouble.words)
    waiting = sa.select(tables.alerts.c.words).filter_by(
        patient_id=device.patient_id, kind=AlertKind.DEVICE.value, acknowledged_at=None
    )
    # Trouble that comes and goes needs no second alert while the first is open.
    if words not in db.scalars(waiting).all():
        day = devices.wall_date(device, clinic.now())
        alerts.add(clinic, db, device.patient_id, AlertKind.DEVICE, words, day)


def _alert_of_a_low(
    clinic: Clinic, db: sa.Connection, device: sa.Row[Any], mg_dl: float, why: str
) -> None:
    """One reading is enough, since the ones that would confirm it cannot be watched either."""
    now, kind = clinic.now(), AlertKind.LOW
    lows = sa.select(tables.alerts.c.id).filter_by(patient_id=device.patient_id, kind=kind.value)
    if db.scalar(lows.where(tables.alerts.c.at > now - _SAME_LOW_FOR).limit(1)) is None:
        words = {unit: f"The latest reading was {unit.text(mg_dl)}. {why}" for unit in Unit}
        alerts.add(clinic, db, device.patient_id, kind, words, devices.wall_date(device, now))
