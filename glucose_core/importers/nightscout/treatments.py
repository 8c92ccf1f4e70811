"""What one treatment says by itself. `linked.py` has what treatments say of each other."""

import json
import math
import re
from contextlib import suppress

import numpy as np

from glucose_core.importers.nightscout.fields import (
    Fields,
    amount,
    amount_text,
    event_type,
    is_deleted,
    is_from_trio,
    is_set,
)
from glucose_core.record.events import NO_AMOUNT, EventKind
from glucose_core.record.insulin import is_long_acting, names_long_acting
from glucose_core.record.units import Unit

Entries = dict[EventKind, str]
"""Each kind's amount, still as text, or a remark's words."""

BESIDE_A_READING = "carbs", "insulin", "notes"
"""The fields that make a sensor entry a treatment too."""

_REMARKS = {
    EventKind.SITE_CHANGE: r"site change|pod change",
    EventKind.SENSOR_START: r"sensor (start|change)",
}
_NO_LABEL = "", "<none>"
_SUSPENDING_CAUSES = "suspend", "pump_suspend", "emulated_pump_suspend"


def entries(fields: Fields) -> Entries:
    if is_deleted(fields):
        return {}
    label = event_type(fields)
    # Trio files every override of its settings as exercise, whatever it is for.
    if "exercise" in label and is_from_trio(fields):
        return {EventKind.NOTE: f"Override: {fields.get('notes') or 'unnamed'}"}
    found = _doses(fields, label) | _basal(fields, label)
    is_dose = any(found.values())
    found[EventKind.CARBS] = fields.get("carbs", "")
    if "exercise" in label:
        found[EventKind.EXERCISE] = fields.get("duration", "")
    for kind, pattern in _REMARKS.items():
        if re.search(pattern, label):
            found[kind] = NO_AMOUNT
    # A closed loop writes its working-out into the notes of each dose.
    if not is_dose:
        is_alarm = "alarm" in label or (label == "announcement" and is_from_trio(fields))
        found[EventKind.ALARM if is_alarm else EventKind.NOTE] = fields.get("notes", "")
    return {kind: text for kind, text in found.items() if text}


def finger_stick_mg_dl(fields: Fields) -> float | None:
    """A treatment's finger-stick, if it has one.

    Its glucose has its own unit, and may be only a copy of the sensor's.
    """
    value, units = amount(fields, "glucose"), fields.get("units", "").lower()
    if not value or is_deleted(fields) or "finger" not in fields.get("glucosetype", "").lower():
        return None
    if "mmol" in units:
        return Unit.MMOL_L.to_mg_dl(value)
    return value if "mg" in units else None


def _doses(fields: Fields, label: str) -> Entries:
    units, bolus_type = fields.get("insulin", ""), fields.get("type", "").lower()
    if "combo" in label:
        units = fields.get("enteredinsulin") or units
    # An edit to zero can leave the old list of products in place.
    if units and not units.strip("0."):
        return {}
    if injections := _injections(fields.get("insulininjections", "")):
        return injections
    if not units or bolus_type == "priming":
        return {}
    if is_set(fields, "isbasalinsulin"):
        return {EventKind.BASAL_DOSE: units}
    nested_smb = '"issmb": true' in fields.get("bolus", "").lower()
    if "smb" in (label, bolus_type) or is_set(fields, "issmb") or nested_smb:
        return {EventKind.AUTO_BOLUS: units}
    # Its `insulin` is what its rate comes to, and no further dose.
    if "temp basal" in label:
        return {}
    if is_set(fields, "automatic"):
        return {EventKind.AUTO_BOLUS: units}
    product = f"{label} {fields.get('insulintype', '')}"
    if is_long_acting(product) or names_long_acting(fields.get("notes", "")):
        return {EventKind.LONG_INSULIN: units}
    return {EventKind.INSULIN: units}


def _injections(text: str) -> Entries:
    """The units of each kind in xDrip+'s list of products, of which `insulin` is only the total."""
    units: dict[EventKind, float] = {}
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        for each in json.loads(text or "[]"):
            is_long = is_long_acting(str(each["insulin"]))
            kind = EventKind.LONG_INSULIN if is_long else EventKind.INSULIN
            units[kind] = units.get(kind, 0) + float(each["units"])
        return {kind: amount_text(total) for kind, total in units.items() if total}
    return {}


def _basal(fields: Fields, label: str) -> Entries:
    duration, is_temporary = fields.get("duration", ""), "temp basal" in label
    has_duration = bool(duration.strip("0."))
    # Trio and iAPS tell of these in a note.
    note = fields.get("notes", "").lower()
    # Loop gives a temporary basal this `reason`, and AndroidAPS this `type`.
    cause = (fields.get("reason") or fields.get("type", "")).lower()
    is_stop = is_temporary and has_duration and cause in _SUSPENDING_CAUSES
    if "suspen" in label or note == "pumpsuspend" or is_stop:
        return {EventKind.SUSPENSION: duration if has_duration else NO_AMOUNT}
    if "resume" in label or note == "pumpresume":
        return {EventKind.BASAL_MINUTES: "0"}
    # No duration, or one of nought, is how a temporary basal is cancelled.
    if is_temporary and not has_duration:
        return {EventKind.BASAL_MINUTES: "0"}
    # Nocturne works out a rate for whatever has a duration, boluses included.
    if "basal" not in label and (label not in _NO_LABEL or amount(fields, "insulin")):
        return {}
    rate = _rate(fields)
    return rate | {EventKind.BASAL_MINUTES: duration} if rate or is_temporary else {}


def _rate(fields: Fields) -> Entries:
    # Loop's `amount` is what the pump delivered, in whole pulses, and can be far under the rate.
    delivered_u, minutes = amount(fields, "amount", math.nan), amount(fields, "duration")
    if minutes > 0 and EventKind.BASAL_RATE.is_possible(np.array(60 * delivered_u / minutes)):
        return {EventKind.BASAL_RATE: amount_text(60 * delivered_u / minutes)}
    if absolute := fields.get("absolute"):
        return {EventKind.BASAL_RATE: absolute}
    # It is the change from the schedule. A `rate` beside it holds only until the schedule's next.
    if math.isfinite(change_percent := amount(fields, "percent", math.nan)):
        return {EventKind.BASAL_PERCENT: amount_text(100 + change_percent)}
    rate = "" if fields.get("temp") == "percent" else fields.get("rate")
    return {EventKind.BASAL_RATE: rate} if rate else {}
