"""Writing the messages, sending them, and trying again."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from urllib.parse import urlencode

from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.targets import Failure, Message, Target
from glucose_core.monitor.log import TroubleLog
from glucose_core.record.units import Unit
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.outbox import LONGEST_RETRY, Delivery, Waiting
from glucose_core.wording import duration

TEST_MESSAGE = Message("GlucoDay: Test message", "Alerts will arrive here. No action is needed.")
_MAX_RETRY_SECONDS, _REMINDERS = LONGEST_RETRY.total_seconds(), 3


@dataclass
class _Unsaved:
    """How one target's messages fared, held in memory until the database has taken it.

    Without it, a database that can be read but not written would have them sent again and again.
    """

    deliveries: dict[int, Delivery] = field(default_factory=dict)
    tried_at: datetime | None = None
    failure: str | None = None
    sent_a_test: bool = False


@dataclass(frozen=True)
class Courier:
    clinic: Clinic
    dashboard_url: str
    unit: Unit
    remind_after: timedelta = timedelta(minutes=15)
    log: TroubleLog | None = None
    _unsaved: defaultdict[str, _Unsaved] = field(default_factory=lambda: defaultdict(_Unsaved))

    def deliver_next(self, target: Target) -> bool:
        """Try the most urgent alert that is due, or else a test message. Say if there was one."""
        unsaved = self._unsaved[target.name]
        with self.clinic.database.reading() as db:
            due = self._most_urgent(db, target.name, unsaved)
            is_a_test = not (due or unsaved.sent_a_test) and live.targets.wants_a_test(
                db, target.name
            )
        if due or is_a_test:
            failure = target.send(self._message(due) if due else TEST_MESSAGE)
            unsaved.tried_at = self.clinic.now()
            unsaved.failure = failure.reason if failure else None
            unsaved.sent_a_test |= is_a_test
            if due:
                unsaved.deliveries[due.delivery.id] = self._after(due, failure)
            if self.log:
                self.log.note_delivery(target.name, unsaved.failure)
        self._save(target.name, unsaved)
        return due is not None or is_a_test

    def deliver_once(self, targets: list[Target]) -> None:
        """Send all that is due, for a command that runs without the monitor.

        What fails waits for the next run.
        """
        outbox.route(self.clinic, [target.name for target in targets])
        now = self.clinic.now()
        # With the clock held, no message comes due a second time.
        held = replace(self, clinic=replace(self.clinic, now=lambda: now))
        for target in targets:
            while held.deliver_next(target):
                pass

    def _most_urgent(self, db: Connection, name: str, unsaved: _Unsaved) -> Waiting | None:
        now, limit = self.clinic.now(), len(unsaved.deliveries) + 1
        for stored in live.outbox.most_urgent(db, name, now, self.remind_after, limit):
            if (delivery := unsaved.deliveries.get(stored.delivery.id)) is None:
                return stored
            if delivery.next_try and delivery.next_try <= now:
                return replace(stored, delivery=delivery)
        return None

    def _save(self, name: str, unsaved: _Unsaved) -> None:
        if unsaved.tried_at is None:
            return
        with self.clinic.database.writing() as db:
            for delivery in unsaved.deliveries.values():
                live.outbox.save(db, delivery)
            live.targets.note_attempt(
                db, name, unsaved.tried_at, unsaved.failure, was_test=unsaved.sent_a_test
            )
        del self._unsaved[name]

    def _message(self, due: Waiting) -> Message:
        heading, words = due.kind.heading, due.words[self.unit]
        body = f"Patient {due.patient}: {words} Raised at {due.raised_at:%H:%M} UTC."
        if due.delivery.times_sent:
            waited = duration((self.clinic.now() - due.raised_at) // timedelta(minutes=1))
            heading = f"Reminder: {heading}"
            body = f"No one has acknowledged this alert from {waited} ago.\n{body}"
        link = urlencode({"patient": due.patient, "day": due.day})
        return Message(
            " ".join(f"GlucoDay: {heading}, {due.patient}".split()),
            f"{body}\n{self.dashboard_url.rstrip('/')}/patient?{link}",
            is_urgent=due.kind is AlertKind.LOW,
        )

    def _after(self, due: Waiting, failure: Failure | None) -> Delivery:
        """The delivery's state after an attempt to send it."""
        now, old = self.clinic.now(), due.delivery
        if failure:
            doubled = _MAX_RETRY_SECONDS if failure.may_have_arrived else 2 ** min(old.attempts, 10)
            next_try = now + timedelta(seconds=min(_MAX_RETRY_SECONDS, doubled))
            return replace(
                old, attempts=old.attempts + 1, failure=failure.reason, next_try=next_try
            )
        reminds = due.kind is AlertKind.LOW and old.times_sent < _REMINDERS
        return replace(
            old,
            attempts=0,
            failure=None,
            delivered_at=now,
            times_sent=old.times_sent + 1,
            next_try=now + self.remind_after if reminds else None,
        )
