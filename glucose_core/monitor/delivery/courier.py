"""Writing the messages, sending them, and trying again."""

from dataclasses import dataclass, replace
from datetime import timedelta
from urllib.parse import urlencode

from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.targets import Failure, Message, Target
from glucose_core.record.units import Unit
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.outbox import Delivery, Waiting
from glucose_core.wording import duration

TEST_MESSAGE = Message("GlucoDay: Test message", "Alerts will arrive here. No action is needed.")
_MAX_RETRY_SECONDS, _REMINDERS = 300, 3


@dataclass(frozen=True)
class Courier:
    clinic: Clinic
    dashboard_url: str
    unit: Unit
    remind_after: timedelta = timedelta(minutes=15)

    def deliver_next(self, target: Target) -> bool:
        """Try the most urgent alert that is due, or else a test message. False for neither."""
        with self.clinic.database.reading() as db:
            due = live.outbox.most_urgent(db, target.name, self.clinic.now())
            if due is None and not live.targets.wants_a_test(db, target.name):
                return False
        failure = target.send(self._message(due) if due else TEST_MESSAGE)
        now, reason = self.clinic.now(), failure.reason if failure else None
        with self.clinic.database.writing() as db:
            if due:
                live.outbox.save(db, self._after(due, failure))
            live.targets.note_attempt(db, target.name, now, reason, was_test=due is None)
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
