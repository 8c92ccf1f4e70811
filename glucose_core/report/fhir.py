"""A review as a transaction Bundle to HL7's CGM guide (hl7.fhir.uv.cgm 1.0.0, FHIR 4.0.1).

Each identifier is made from the patient and from what the resource says. So sending a bundle twice
adds nothing, while corrected figures arrive as new results and are not dropped as duplicates.
"""

import base64
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import Any
from uuid import UUID, uuid5

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.metrics.bands import BAND_NAMES, LOW_MG_DL
from glucose_core.metrics.summary import Summary
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit
from glucose_core.report.contents import Report, no_readings
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.review import set_aside_words
from glucose_core.review.review import Review
from glucose_core.wording import count

Resource = dict[str, Any]

_PROFILES = "http://hl7.org/fhir/uv/cgm/StructureDefinition"
_TERMS = "http://terminology.hl7.org/CodeSystem"
_URI_SYSTEM = "urn:ietf:rfc:3986"
_SUMMARY_CODE, _RANGES_CODE = "107931-8", "106793-3"
_BAND_CODES = "104642-4", "104641-6", "97510-2", "104640-8", "104639-0"
_MEAN_CODES = {Unit.MG_DL: "97507-8", Unit.MMOL_L: "105273-7"}
_READING_CODES = {Unit.MG_DL: "99504-3", Unit.MMOL_L: "105272-9"}
_IN_PROFILE_NAMES = {Unit.MG_DL: "mass-per-volume", Unit.MMOL_L: "moles-per-volume"}


@dataclass(frozen=True)
class Options:
    record_id: str = ""
    """The health record's own Patient id. Without it, the bundle holds a Patient."""
    readings_zone: tzinfo | None = None
    """Include the readings, and place in this zone those that have no offset of their own."""
    paper: Paper = Paper.A4

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9.-]{0,64}", self.record_id):
            raise InvalidSettingError(
                "A FHIR Patient id has up to 64 letters, digits, dots and hyphens. Give the id "
                "alone, without 'Patient/'."
            )


def bundle_json(
    review: Review,
    report: Report,
    patient_uuid: UUID,
    now: datetime,
    options: Options,
    warn: Callable[[str], object] = lambda _: None,
) -> str:
    """`report` is of `review`, and `now` is in UTC."""
    if (summary := review.summary) is None:
        raise TooFewDaysError(no_readings(review))
    writer = _Writer(review, report, patient_uuid, options, f"{now:%Y-%m-%dT%H:%M:%S}Z")
    members = list(writer.measures(summary))
    panel = writer.panel(members)
    resources = [writer.document(panel), panel, *members, *writer.readings(warn)]
    if not options.record_id:
        resources.insert(0, writer.patient())
    bundle = {
        "resourceType": "Bundle",
        "meta": writer.meta("cgm-data-submission-bundle"),
        "type": "transaction",
        "timestamp": writer.now,
        "entry": list(map(_entry, resources)),
    }
    return json.dumps(bundle, allow_nan=False)


@dataclass(frozen=True)
class _Writer:
    review: Review
    report: Report
    patient_uuid: UUID
    options: Options
    now: str

    def meta(self, profile: str | None) -> Resource:
        meta: Resource = {"profile": [f"{_PROFILES}/{profile}"]} if profile else {}
        if self.review.patient.simulated:
            meta["security"] = [{"system": f"{_TERMS}/v3-ActReason", "code": "HTEST"}]
        return meta

    def patient(self) -> Resource:
        person = self.review.patient.identity
        identifiers = [_identifier(self.patient_uuid), {"value": self.review.patient.id}]
        resource: Resource = {"resourceType": "Patient", "identifier": identifiers}
        if meta := self.meta(None):
            resource["meta"] = meta
        # A report with its names hidden has neither.
        if self.report.full_name:
            resource["name"] = [{"text": self.report.full_name}]
        if self.report.details and person.birth_date:
            resource["birthDate"] = person.birth_date.isoformat()
        if self.report.details and person.record_number:
            kind = _concept(f"{_TERMS}/v2-0203", "MR", "Medical record number")
            identifiers.append({"type": kind, "value": person.record_number})
        return resource

    def measures(self, summary: Summary) -> Iterator[Resource]:
        unit, mean_mg_dl = self.report.unit, round(summary.mean_mg_dl, 1)
        mean = self._of_the_period(
            f"cgm-summary-mean-glucose-{_IN_PROFILE_NAMES[unit]}",
            _loinc(_MEAN_CODES[unit], "Mean glucose"),
            ["mean", mean_mg_dl],
        )
        yield mean | _value(round(unit.from_mg_dl(summary.mean_mg_dl), unit.decimals + 1), unit)

        # The guide's codes mean the consensus ranges, whatever this patient's targets are.
        shares = np.round(summary.minutes.bands(), 2)
        shares[shares.argmax()] += 100 - shares.sum()
        components = [
            {"code": _loinc(code, name)} | _value(round(share, 2), "%")
            for code, name, share in zip(_BAND_CODES, BAND_NAMES, shares.tolist(), strict=True)
        ]
        code = _loinc(_RANGES_CODE, "Times in ranges")
        ranges = self._of_the_period("cgm-summary-times-in-ranges", code, components)
        yield ranges | {"component": components}

        days_worn = len(np.unique(self.review.period.select(self.review.patient.readings).dates))
        for profile, loinc, name, amount, symbol in (
            ("gmi", "97506-0", "Glucose management indicator", summary.gmi, "%"),
            ("coefficient-of-variation", "104638-2", "Coefficient of variation", summary.cv, "%"),
            ("days-of-wear", "104636-6", "Days of wear", days_worn, "d"),
            ("sensor-active-percentage", "104637-4", "Sensor active", summary.covered_percent, "%"),
        ):
            value, code = _value(round(amount, 2), symbol), _loinc(loinc, name)
            yield self._of_the_period(f"cgm-summary-{profile}", code, [loinc, value]) | value

    def panel(self, members: list[Resource]) -> Resource:
        references = [{"reference": _urn(each)} for each in members]
        panel = self._of_the_period("cgm-summary", _loinc(_SUMMARY_CODE, "CGM summary"), references)
        caution = self.review.summary and self.review.summary.caution
        notes = [
            {"text": text} for text in (caution, set_aside_words.overview(self.review)) if text
        ]
        return panel | {"hasMember": references} | ({"note": notes} if notes else {})

    def document(self, panel: Resource) -> Resource:
        report, code = self.report, _loinc(_SUMMARY_CODE, "CGM summary report")
        # Without what changes from one day's export to the next.
        lasting = replace(report, made_on=date.min, attention="", caution=None, title="")
        pdf = base64.b64encode(report_pdf(report, self.options.paper)).decode()
        return self._of_the_period("cgm-summary-pdf", code, [_urn(panel), repr(lasting)]) | {
            "resourceType": "DiagnosticReport",
            "status": "final" if report.interpretation.signatures else "preliminary",
            "category": [_concept(f"{_TERMS}/v2-0074", "LAB", "Laboratory")],
            "issued": self.now,
            "result": [{"reference": _urn(panel)}],
            "presentedForm": [{"contentType": "application/pdf", "data": pdf}],
        }

    def readings(self, warn: Callable[[str], object]) -> Iterator[Resource]:
        if (zone := self.options.readings_zone) is None:
            return
        unit, readings = self.report.unit, self.review.period.select(self.review.patient.readings)
        times = _zoned_times(readings, zone)
        is_sure = ~pd.isna(times)
        if unsure := int((~is_sure).sum()):
            warn(f"Left out {count(unsure, 'reading')} whose time a clock change makes uncertain.")
        profile = f"cgm-sensor-reading-{_IN_PROFILE_NAMES[unit]}"
        code, sure = _loinc(_READING_CODES[unit], "Sensor glucose"), readings[is_sure]
        for at, mg_dl, at_limit in zip(
            times[is_sure], sure.mg_dl.tolist(), sure.at_limit, strict=True
        ):
            value = _value(round(unit.from_mg_dl(mg_dl), unit.decimals), unit)
            if at_limit:
                value["valueQuantity"]["comparator"] = "<=" if mg_dl < LOW_MG_DL else ">="
            reading = self._observation(profile, code, [at.timestamp(), round(mg_dl)])
            yield reading | {"effectiveDateTime": at.isoformat()} | value

    def _of_the_period(self, profile: str, code: Resource, says: object) -> Resource:
        period = self.review.period
        dates = {"start": period.first.isoformat(), "end": period.last.isoformat()}
        return self._observation(profile, code, [dates, says]) | {"effectivePeriod": dates}

    def _observation(self, profile: str, code: Resource, says: object) -> Resource:
        record_id = self.options.record_id
        return {
            "resourceType": "Observation",
            "meta": self.meta(profile),
            "identifier": [_identifier(uuid5(self.patient_uuid, json.dumps([record_id, says])))],
            "status": "final",
            "category": [_concept(f"{_TERMS}/observation-category", "laboratory", "Laboratory")],
            "code": code,
            "subject": {
                "reference": f"Patient/{record_id}" if record_id else self.patient_uuid.urn
            },
        }


def _zoned_times(readings: Readings, zone: tzinfo) -> NDArray[np.object_]:
    """Each time with its stored offset, or else in the zone. NaT where neither settles it."""
    in_zone = pd.DatetimeIndex(readings.times).tz_localize(zone, "NaT", "NaT")
    times = in_zone.where(~readings.in_repeated_hour).to_numpy(object)
    for row in np.flatnonzero(np.isfinite(readings.offset_minutes)):
        offset = timezone(timedelta(minutes=readings.offset_minutes[row]))
        times[row] = readings.times[row].item().replace(tzinfo=offset)
    return times


def _entry(resource: Resource) -> Resource:
    unless_known = f"identifier={_URI_SYSTEM}|{_urn(resource)}"
    request = {"method": "POST", "url": resource["resourceType"], "ifNoneExist": unless_known}
    return {"fullUrl": _urn(resource), "resource": resource, "request": request}


def _identifier(value: UUID) -> Resource:
    return {"system": _URI_SYSTEM, "value": value.urn}


def _urn(resource: Resource) -> str:
    return resource["identifier"][0]["value"]


def _concept(system: str, code: str, text: str) -> Resource:
    return {"coding": [{"system": system, "code": code}], "text": text}


def _loinc(code: str, text: str) -> Resource:
    return _concept("http://loinc.org", code, text)


def _value(amount: float, ucum: str) -> Resource:
    unit = {"unit": "days" if ucum == "d" else ucum, "code": ucum}
    return {"valueQuantity": {"value": amount, "system": "http://unitsofmeasure.org"} | unit}
