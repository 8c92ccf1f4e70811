"""Which alerts wait for which target, and whether a monitor is there to send them."""

from datetime import timedelta

from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.heartbeat import CLOCKS_MAY_DIFFER_BY

HEARTBEAT = timedelta(seconds=5)
STOPPED_AFTER = 4 * HEARTBEAT
# Setting up a first target must not send every alert that was ever left open.
_NEWS_FOR = timedelta(days=1)


def route(clinic: Clinic, names: list[str]) -> None:
    """Give these targets the new alerts, and those that wait for a target that is now gone."""
    if not names:
        return
    with clinic.database.reading() as db:
        if not live.outbox.for_other_targets(db, names, limit=1):
            return
    now = clinic.now()
    with clinic.database.writing() as db:
        for waiting in live.outbox.for_other_targets(db, names):
            old = waiting.delivery
            live.outbox.remove(db, old)
            if old.target == live.outbox.NO_TARGET_YET and now - waiting.raised_at > _NEWS_FOR:
                continue
            served = {each.target for each in live.outbox.of_alerts(db, [old.alert_id])}
            # One that had been delivered waits only for its next reminder.
            next_try = old.next_try if old.times_sent else now
            for name in sorted(set(names) - served):
                live.outbox.add(db, old.alert_id, name, next_try, old.times_sent)


def monitor_is_running(clinic: Clinic) -> bool:
    latest = live.heartbeat.latest(clinic)
    return latest is not None and -CLOCKS_MAY_DIFFER_BY <= clinic.now() - latest <= STOPPED_AFTER
