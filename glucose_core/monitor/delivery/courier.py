"""Writing the messages, sending them, and trying again."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.targets import Failure, Message, Target
from glucose_core.record.units import Unit
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date
from glucose_core.wording import duration

TEST_MESSAGE = Message("GlucoDay: Test message", "Alerts will arrive here. No action is needed.")
_MAX_RETRY_SECONDS, _REMINDERS = 300, 3
_alerts, _outbox, _targets = tables.alerts, tables.deliveries, tables.alert_targets


@dataclass(frozen=True)
class Courier:
    clinic: Clinic
    dashboard_url: str
    unit: Unit
    remind_after: timedelta = timedelta(minutes=15)

    def deliver_next(self, target: Target) -> bool:
        """Try the most urgent alert that is due, or else a test message. False for neither."""
        due = (
            sa.select(_outbox, *_alerts.c["kind", "words", "day", "at"], tables.patients.c.name)
            .select_from(_outbox.join(_alerts).join(tables.patients))
            .where(
                _outbox.c.target == target.name,
                _outbox.c.next_try <= self.clinic.now(),
                _alerts.c.acknowledged_at.is_(None),
            )
            .order_by(_alerts.c.kind != AlertKind.LOW.value, _outbox.c.attempts, _outbox.c.next_try)
        )
        with self.clinic.database.reading() as db:
            row = db.execute(due.limit(1)).first()
            wants_test = db.scalar(sa.select(_targets.c.test_wanted).filter_by(name=target.name))
        if row is None and not wants_test:
            return False
        failure = target.send(self._message(row) if row else TEST_MESSAGE)
        state: dict[str, object] = {
            "tried_at": self.clinic.now(),
            "failure": failure and failure.reason,
        }
        with self.clinic.database.writing() as db:
            if row is None:
                state["test_wanted"] = False
            else:
                db.execute(_outbox.update().filter_by(id=row.id).values(self._after(row, failure)))
            db.execute(_targets.update().filter_by(name=target.name).values(state))
        return True

    def deliver_once(self, targets: list[Target]) -> None:
        """For a command that runs without the monitor. What fails waits for the next run."""
        outbox.route(self.clinic, [target.name for target in targets])
        now = self.clinic.now()
        # With the clock held, no message comes due a second time.
        held = replace(self, clinic=replace(self.clinic, now=lambda: now))
        for target in targets:
            while held.deliver_next(target):
                pass

    def _message(self, row: sa.Row[Any]) -> Message:
        heading, words = AlertKind(row.kind).heading, row.words[self.unit]
        body = f"Patient {row.name}: {words} Raised at {row.at:%H:%M} UTC."
        if row.times_sent:
            waited = duration((self.clinic.now() - row.at) // timedelta(minutes=1))
            heading = f"Reminder: {heading}"
            body = f"No one has acknowledged this alert from {waited} ago.\n{body}"
        link = urlencode({"patient": row.name, "day": day_date(row.day)})
        return Message(
            " ".join(f"GlucoDay: {heading}, {row.name}".split()),
            f"{body}\n{self.dashboard_url.rstrip('/')}/patient?{link}",
            is_urgent=row.kind == AlertKind.LOW,
        )

    def _after(self, row: sa.Row[Any], failure: Failure | None) -> dict[str, object]:
        """The delivery's new state. `attempts` counts the failures since it was last sent."""
        now = self.clinic.now()
        if failure:
            doubled = _MAX_RETRY_SECONDS if failure.may_have_arrived else 2 ** min(row.attempts, 10)
            next_try = now + timedelta(seconds=min(_MAX_RETRY_SECONDS, doubled))
            return {"attempts": row.attempts + 1, "failure": failure.reason, "next_try": next_try}
        reminds = row.kind == AlertKind.LOW and row.times_sent < _REMINDERS
        return {
            "attempts": 0,
            "failure": None,
            "delivered_at": now,
            "times_sent": row.times_sent + 1,
            "next_try": now + self.remind_after if reminds else None,
        }
