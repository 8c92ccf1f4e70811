"""A report as a Bundle to HL7's CGM guide (hl7.fhir.uv.cgm 1.0.0, FHIR 4.0.1)."""

import json
from collections.abc import Callable

from glucose_core.report.contents import Report
from glucose_core.report.fhir.bundles import bundle
from glucose_core.report.fhir.options import BundleForm, Options, clinic_form
from glucose_core.report.fhir.resources import Resources
from glucose_core.store import identities, reviews
from glucose_core.store.clinic import Clinic

__all__ = ["BundleForm", "Options", "bundle_json", "clinic_form"]


def bundle_json(
    clinic: Clinic,
    name: str,
    report: Report,
    options: Options,
    warn: Callable[[str], object] = lambda _: None,
) -> str:
    """Write one of this patient's reports, whether signed or a draft, as a bundle in JSON."""
    patient = reviews.around(clinic, name, report.period.start, report.period.stop)
    patient_uuid = identities.lasting_uuid(clinic, name)
    resources = Resources(report, patient, patient_uuid, options, clinic.now())
    return json.dumps(bundle(resources, warn), allow_nan=False)
