"""Raising alerts about glucose, and listing and acknowledging all alerts."""

from datetime import date

from glucose_core.monitor import rules
from glucose_core.monitor.rules import Condition
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live.alerts import Alert, acknowledge, listing
from glucose_core.store.live.conditions import StoredCondition

__all__ = ["Alert", "acknowledge", "listing", "record"]


def record(
    clinic: Clinic,
    db: Connection,
    patient_id: int,
    condition: Condition,
    day: date,
    device_id: int | None = None,
) -> None:
    """Note that a condition holds, and raise an alert unless an earlier one covers it."""
    live.conditions.remove_after(db, clinic.now() + rules.FURTHEST_AHEAD)
    kind, stored = condition.kind, live.conditions.load(db, patient_id)
    last_held = {each: known.spell for each, known in stored.items()}
    if rules.is_news(condition, last_held):
        live.alerts.add(clinic, db, patient_id, device_id, kind, condition.words, day)
    elif kind in stored:
        # The condition stays with the device that has its alert, so that they move together.
        device_id = stored[kind].device_id
    spell = rules.held_after(condition, last_held)
    live.conditions.save(db, patient_id, kind, StoredCondition(spell, device_id))
