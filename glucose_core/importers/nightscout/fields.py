"""An item's fields as text, which is the form that a table and a JSON object have in common."""

import json
import math
from collections.abc import Mapping
from typing import Any

from glucose_core.importers.numbers import number

Item = dict[str, Any]
Fields = Mapping[str, str]
"""An item's values as text, under keys as `field_name` gives them."""


def fields_of(item: Item) -> Fields:
    return {
        field_name(key): value if isinstance(value, str) else json.dumps(value)
        for key, value in item.items()
        if value is not None
    }


def field_name(key: str) -> str:
    """The key in lower case, without spaces or underscores.

    The server's `_id` stays, since it is not an app's `id`.
    """
    return key if key == "_id" else key.lower().replace("_", "").replace(" ", "")


def amount(fields: Fields, name: str, otherwise: float = 0) -> float:
    """The number in a field, or `otherwise` where the field is missing or is no number."""
    value = number(text) if (text := fields.get(name)) else math.nan
    return value if math.isfinite(value) else otherwise


def is_set(fields: Fields, name: str) -> bool:
    return fields.get(name, "").lower() == "true"


def is_deleted(fields: Fields) -> bool:
    return fields.get("isvalid", "").lower() == "false"


def event_type(fields: Fields) -> str:
    return fields.get("eventtype", "").lower()


def is_from_trio(fields: Fields) -> bool:
    """Whether the item was entered by Trio, or by iAPS, of which Trio is a fork."""
    return fields.get("enteredby", "").lower() in ("trio", "iaps", "open-iaps")


def amount_text(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")
