"""What the user and the clinic choose about a bundle."""

import os
import re
from dataclasses import dataclass, field
from datetime import tzinfo
from enum import StrEnum

from glucose_core.errors import InvalidSettingError
from glucose_core.report.pdf import Paper


class BundleForm(StrEnum):
    TRANSACTION = "transaction"
    """One transaction, as the guide has it."""
    SPLIT = "split"
    """A batch of small transactions, for a server that limits their size."""


def clinic_form() -> BundleForm:
    """The form that the clinic's health record takes, from GLUCODAY_FHIR_FORM."""
    chosen = os.environ.get("GLUCODAY_FHIR_FORM", "").strip().lower()
    try:
        return BundleForm(chosen or BundleForm.TRANSACTION)
    except ValueError:
        raise InvalidSettingError(
            f"GLUCODAY_FHIR_FORM is '{chosen}'. Set it to {' or '.join(BundleForm)}."
        ) from None


def clinic_record_system() -> str:
    """The URI that names the clinic's record numbers, from GLUCODAY_FHIR_RECORD_SYSTEM."""
    system = os.environ.get("GLUCODAY_FHIR_RECORD_SYSTEM", "").strip()
    if system and not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:[^\s|]+", system):
        raise InvalidSettingError(
            f"GLUCODAY_FHIR_RECORD_SYSTEM is '{system}', which is not a URI. Set it to the system "
            "of the health record's record numbers, such as https://hospital.example/mrn or "
            "urn:oid:1.2.3."
        )
    return system


@dataclass(frozen=True)
class Options:
    record_id: str = ""
    """The health record's own Patient id. Without it, the bundle holds a Patient."""
    readings_zone: tzinfo | None = None
    """The zone for readings that have no offset of their own. None leaves the readings out."""
    paper: Paper = Paper.A4
    form: BundleForm = BundleForm.TRANSACTION
    hide_names: bool = False
    record_system: str = field(default_factory=clinic_record_system)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9.-]{0,64}", self.record_id):
            raise InvalidSettingError(
                "A FHIR Patient id has up to 64 letters, digits, dots and hyphens. Give the id "
                "alone, without 'Patient/'."
            )
