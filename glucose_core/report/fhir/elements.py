"""The small parts of FHIR resources: identifiers, references, codes and quantities."""

import re
from datetime import datetime
from typing import Any
from uuid import UUID, uuid5

from glucose_core.record.units import Unit

Resource = dict[str, Any]

TERMS = "http://terminology.hl7.org/CodeSystem"
_PROFILES = "http://hl7.org/fhir/uv/cgm/StructureDefinition"
_ABSENT = "http://hl7.org/fhir/StructureDefinition/data-absent-reason"
# The guide fixes each unit's text as well as its code, and spells the two differently.
_UNIT_TEXTS: dict[str, str] = {Unit.MG_DL: "mg/dl", Unit.MMOL_L: "mmol/l", "d": "days", "%": "%"}


def meta(profile: str | None, *, simulated: bool) -> Resource:
    """The `meta` element to merge into a resource, which is nothing if it would be empty."""
    parts: Resource = {"profile": [f"{_PROFILES}/{profile}"]} if profile else {}
    if simulated:
        parts["security"] = [{"system": f"{TERMS}/v3-ActReason", "code": "HTEST"}]
    return {"meta": parts} if parts else {}


def identifier(value: UUID) -> Resource:
    return {"system": "urn:ietf:rfc:3986", "value": value.urn}


def urn(resource: Resource) -> str:
    """The identifier by which a server knows the resource again."""
    return resource["identifier"][0]["value"]


def full_url(resource: Resource) -> str:
    """The resource's address inside a bundle.

    It differs from the identifier, since a server may rewrite every copy of an address.
    """
    return uuid5(UUID(urn(resource)), "entry").urn


def reference(resource: Resource) -> Resource:
    return {"reference": full_url(resource)}


def concept(system: str, code: str, words: str) -> Resource:
    return {"coding": [{"system": system, "code": code}], "text": words}


def loinc(code: str, words: str) -> Resource:
    return concept("http://loinc.org", code, words)


def quantity(amount: float | None, ucum: str, decimals: int = 2) -> Resource:
    """Build a `valueQuantity`. The guide requires it, so an unknown amount is marked absent."""
    value: Resource = {"extension": [{"url": _ABSENT, "valueCode": "unknown"}]}
    if amount is not None:
        value = {"value": round(amount, decimals)}
    unit = {"system": "http://unitsofmeasure.org", "unit": _UNIT_TEXTS[ucum], "code": ucum}
    return {"valueQuantity": value | unit}


def instant(utc: datetime) -> str:
    return f"{utc:%Y-%m-%dT%H:%M:%S}Z"


def text(typed: str) -> str:
    """A user's text, with a space for each control character that FHIR forbids."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", typed)
