"""What one Nightscout treatment means. The file reader and the monitor both ask here."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress

from glucose_core.record.events import NO_AMOUNT, EventKind
from glucose_core.record.insulin import is_long_acting, names_long_acting

Fields = Mapping[str, str]
"""As text, with keys in lower case and without spaces or underscores."""

_REMARKS = {
    EventKind.SITE_CHANGE: r"site change|pod change",
    EventKind.SENSOR_START: r"sensor (start|change)",
}
# These apps file every override of their settings as exercise, whatever it is for.
_OVERRIDE_AS_EXERCISE = ("trio", "iaps", "open-iaps")


def is_deleted(fields: Fields) -> bool:
    return fields.get("isvalid", "").lower() == "false"


def entries(fields: Fields) -> dict[EventKind, str]:
    """Each kind's amount, still as text, or a remark's words."""
    label = fields.get("eventtype", "").lower()
    duration = fields.get("duration", "")
    if "exercise" in label and fields.get("enteredby", "").lower() in _OVERRIDE_AS_EXERCISE:
        return {EventKind.NOTE: f"Override: {fields.get('notes') or 'unnamed'}"}
    found = _doses(fields, label) | _basal(fields, label, duration)
    is_dose = any(found.values())
    found[EventKind.CARBS] = fields.get("carbs", "")
    if "exercise" in label:
        found[EventKind.EXERCISE] = duration
    for kind, pattern in _REMARKS.items():
        if re.search(pattern, label):
            found[kind] = NO_AMOUNT
    # A closed loop writes its working-out into the notes of each dose.
    if not is_dose:
        found[EventKind.ALARM if "alarm" in label else EventKind.NOTE] = fields.get("notes", "")
    return {kind: text for kind, text in found.items() if text}


def _doses(fields: Fields, label: str) -> dict[EventKind, str]:
    def is_set(key: str) -> bool:
        return fields.get(key, "").lower() == "true"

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
    if is_set("isbasalinsulin"):
        return {EventKind.BASAL_DOSE: units}
    nested_smb = '"issmb": true' in fields.get("bolus", "").lower()
    if "smb" in (label, bolus_type) or is_set("issmb") or is_set("automatic") or nested_smb:
        return {EventKind.AUTO_BOLUS: units}
    if "temp basal" in label:
        return {}
    product = f"{label} {fields.get('insulintype', '')}"
    if is_long_acting(product) or names_long_acting(fields.get("notes", "")):
        return {EventKind.LONG_INSULIN: units}
    return {EventKind.INSULIN: units}


def _injections(text: str) -> dict[EventKind, str]:
    """xDrip+ lists each product, and `insulin` is then their total."""
    units: dict[EventKind, float] = {}
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        for each in json.loads(text or "[]"):
            is_long = is_long_acting(str(each["insulin"]))
            kind = EventKind.LONG_INSULIN if is_long else EventKind.INSULIN
            units[kind] = units.get(kind, 0) + float(each["units"])
        return {kind: f"{amount:g}" for kind, amount in units.items() if amount}
    return {}


def _basal(fields: Fields, label: str, duration: str) -> dict[EventKind, str]:
    if "suspend" in label:
        return {EventKind.SUSPENSION: duration if duration.strip("0.") else NO_AMOUNT}
    if "resume" in label:
        return {EventKind.BASAL_MINUTES: "0"}
    rate = fields.get("absolute") or (
        "" if fields.get("temp") == "percent" else fields.get("rate", "")
    )
    if not rate and "temp basal" not in label:
        return {}
    # No duration, or one of nought, is how a temporary basal is cancelled.
    if "temp basal" in label and not duration.strip("0."):
        return {EventKind.BASAL_MINUTES: "0"}
    return {EventKind.BASAL_RATE: rate, EventKind.BASAL_MINUTES: duration}
