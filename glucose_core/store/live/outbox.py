"""Which alerts wait for which target."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.store import tables
from glucose_core.store.clinic import day_date
from glucose_core.store.database import Connection
from glucose_core.store.live.columns import columns_for
from glucose_core.store.live.heartbeat import CLOCKS_MAY_DIFFER_BY

NO_TARGET_YET = ""
LONGEST_RETRY = timedelta(minutes=5)
_alerts, _outbox = tables.alerts, tables.deliveries


@dataclass(frozen=True)
class Delivery:
    """How one alert has fared with one target."""

    id: int
    alert_id: int
    target: str
    attempts: int
    """The failures since it was last sent."""
    next_try: datetime | None
    delivered_at: datetime | None
    times_sent: int
    failure: str | None


@dataclass(frozen=True)
class Waiting:
    """A delivery that is still to be made, with what its message tells."""

    delivery: Delivery
    patient: str
    kind: AlertKind
    words: dict[str, str]
    day: date
    raised_at: datetime


_COLUMNS = columns_for(Delivery, _outbox)
_WAITING = (
    sa.select(*_COLUMNS, tables.patients.c.name, *_alerts.c["kind", "words", "day", "at"])
    .select_from(_outbox.join(_alerts).join(tables.patients))
    .where(_outbox.c.next_try.is_not(None))
)


def add(
    db: Connection, alert_id: int, target: str, next_try: datetime | None, times_sent: int = 0
) -> None:
    state = {"attempts": 0, "next_try": next_try, "times_sent": times_sent}
    db.execute(_outbox.insert().values(alert_id=alert_id, target=target, **state))


def save(db: Connection, delivery: Delivery) -> None:
    state = {name: value for name, value in vars(delivery).items() if name != "id"}
    db.execute(_outbox.update().filter_by(id=delivery.id).values(state))


def remove(db: Connection, delivery: Delivery) -> None:
    db.execute(_outbox.delete().filter_by(id=delivery.id))


def stop(db: Connection, alert_ids: list[int]) -> None:
    """Send no more messages or reminders about these alerts."""
    db.execute(_outbox.update().where(_outbox.c.alert_id.in_(alert_ids)).values(next_try=None))


def of_alerts(db: Connection, alert_ids: list[int]) -> list[Delivery]:
    query = sa.select(*_COLUMNS).where(_outbox.c.alert_id.in_(alert_ids))
    return [Delivery(*row) for row in db.execute(query)]


def most_urgent(
    db: Connection, target: str, now: datetime, remind_after: timedelta, limit: int
) -> list[Waiting]:
    """The next deliveries due to this target: lows first, then those that have failed least.

    One that would wait longer than any should was put off by a fast clock, and is due too.
    """
    next_try, ahead = _outbox.c.next_try, now + CLOCKS_MAY_DIFFER_BY
    is_a_reminder = (_outbox.c.attempts == 0) & (_outbox.c.times_sent > 0)
    is_due = sa.or_(
        next_try <= now,
        is_a_reminder & (next_try > ahead + remind_after),
        ~is_a_reminder & (next_try > ahead + LONGEST_RETRY),
    )
    due = _WAITING.where(_outbox.c.target == target, is_due, _alerts.c.acknowledged_at.is_(None))
    order = _alerts.c.kind != AlertKind.LOW.value, _outbox.c.attempts, _outbox.c.next_try
    return _waiting(db, due.order_by(*order).limit(limit))


def for_other_targets(db: Connection, names: list[str], limit: int | None = None) -> list[Waiting]:
    """The deliveries that wait for none of these targets: new ones, or a lost target's."""
    return _waiting(db, _WAITING.where(_outbox.c.target.not_in(names)).limit(limit))


def _waiting(db: Connection, query: sa.Executable) -> list[Waiting]:
    return [
        Waiting(Delivery(*delivery), patient, AlertKind(kind), words, day_date(day), raised_at)
        for *delivery, patient, kind, words, day, raised_at in db.execute(query)
    ]
