"""A report's resources, as the guide profiles them.

A result's identifier is made from the patient and from what it says. So sending it twice adds
nothing, while corrected figures arrive as new results. A signed review has one identifier for all
its versions, which no draft shares.
"""

import base64
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from uuid import UUID, uuid5

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from glucose_core.metrics.bands import BAND_NAMES, LOW_MG_DL
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit
from glucose_core.report.contents import Report, look_again_text
from glucose_core.report.fhir import elements
from glucose_core.report.fhir.elements import TERMS, Resource, concept, loinc, quantity, text
from glucose_core.report.fhir.options import Options
from glucose_core.report.fhir.printed import printed_figures
from glucose_core.report.figures import Figures
from glucose_core.report.pdf import report_pdf
from glucose_core.review.patient import Patient
from glucose_core.wording import count

_SUMMARY_CODE, _RANGES_CODE = "107931-8", "106793-3"
_BAND_CODES = "104642-4", "104641-6", "97510-2", "104640-8", "104639-0"
_MEAN_CODES = {Unit.MG_DL: "97507-8", Unit.MMOL_L: "105273-7"}
_READING_CODES = {Unit.MG_DL: "99504-3", Unit.MMOL_L: "105272-9"}
_IN_PROFILE_NAMES = {Unit.MG_DL: "mass-per-volume", Unit.MMOL_L: "moles-per-volume"}
_AS_PRINTED = "The figures are those that the signed report prints. Any others are unknown."


@dataclass(frozen=True)
class Resources:
    """The FHIR resources of one report.

    The results come from the report alone. Who the patient is, and the readings, are as now.
    """

    report: Report
    patient: Patient
    patient_uuid: UUID
    options: Options
    now: datetime

    @cached_property
    def subject(self) -> Resource | None:
        """The Patient, unless the health record's own is referred to."""
        if self.options.record_id:
            return None
        person = self.patient.identity
        if self.options.hide_names:
            person = person.hidden()
        identifiers = [elements.identifier(self.patient_uuid), {"value": text(self.patient.id)}]
        resource = {"resourceType": "Patient", "identifier": identifiers} | self._meta(None)
        if person.full_name:
            resource["name"] = [{"text": text(person.full_name)}]
        if person.birth_date:
            resource["birthDate"] = person.birth_date.isoformat()
        if person.record_number:
            kind = concept(f"{TERMS}/v2-0203", "MR", "Medical record number")
            system = {"system": self.options.record_system} if self.options.record_system else {}
            identifiers.append({"type": kind, "value": text(person.record_number)} | system)
        return resource

    @cached_property
    def members(self) -> list[Resource]:
        figures = self._figures
        members = [self._mean(), self._ranges()]
        for profile, code, name, amount, ucum in (
            ("gmi", "97506-0", "Glucose management indicator", figures.gmi_percent, "%"),
            (
                "coefficient-of-variation",
                "104638-2",
                "Coefficient of variation",
                figures.cv_percent,
                "%",
            ),
            ("days-of-wear", "104636-6", "Days of wear", figures.days_worn, "d"),
            ("sensor-active-percentage", "104637-4", "Sensor active", figures.active_percent, "%"),
        ):
            value = quantity(amount, ucum)
            member = self._result(f"cgm-summary-{profile}", loinc(code, name), [code, value])
            members.append(member | value)
        return members

    @cached_property
    def panel(self) -> Resource:
        says = [{"reference": elements.urn(each)} for each in self.members]
        panel = self._result("cgm-summary", loinc(_SUMMARY_CODE, "CGM summary"), says)
        panel["hasMember"] = list(map(elements.reference, self.members))
        origin = None if self.report.figures else _AS_PRINTED
        remarks = self._figures.caution, self.report.set_aside, origin, self.report.made_with_text
        if notes := list(filter(None, remarks)):
            panel["note"] = [{"text": text(note)} for note in notes]
        return panel

    def document(self) -> Resource:
        report = self.report.without_names() if self.options.hide_names else self.report
        if signed_uuid := report.signed_uuid:
            own_uuid, state = self._uuid(signed_uuid, "report"), _signed_state(report)
        else:
            # Without what changes from one day's export to the next.
            lasting = replace(report, made_on=date.min, attention="", caution=None, title="")
            own_uuid = self._uuid(self.patient_uuid, [elements.urn(self.panel), repr(lasting)])
            state = {"status": "preliminary", "issued": elements.instant(self.now)}
        pdf = base64.b64encode(report_pdf(report, self.options.paper)).decode()
        code = loinc(_SUMMARY_CODE, "CGM summary report")
        return self._observation("cgm-summary-pdf", code, own_uuid) | {
            "resourceType": "DiagnosticReport",
            "category": [concept(f"{TERMS}/v2-0074", "LAB", "Laboratory")],
            "effectivePeriod": self._dates,
            "result": [elements.reference(self.panel)],
            "presentedForm": [{"contentType": "application/pdf", "data": pdf}],
            **state,
        }

    def readings(self, warn: Callable[[str], object]) -> Iterator[Resource]:
        if (zone := self.options.readings_zone) is None:
            return
        unit, readings = self.report.unit, self.report.period.select(self.patient.readings)
        times = _zoned_times(readings, zone)
        is_sure = ~pd.isna(times)
        if unsure := int((~is_sure).sum()):
            warn(f"Left out {count(unsure, 'reading')} whose time a clock change makes uncertain.")
        profile = f"cgm-sensor-reading-{_IN_PROFILE_NAMES[unit]}"
        code, sure = loinc(_READING_CODES[unit], "Sensor glucose"), readings[is_sure]
        seen = set()
        for at, mg_dl, at_limit in zip(
            times[is_sure], sure.mg_dl.tolist(), sure.at_limit, strict=True
        ):
            own_uuid = self._uuid(self.patient_uuid, [at.timestamp(), round(mg_dl)])
            # Two devices' clocks can name one instant, and a server refuses a repeated entry.
            if own_uuid in seen:
                continue
            seen.add(own_uuid)
            value = quantity(unit.from_mg_dl(mg_dl), unit, unit.decimals)
            if at_limit:
                value["valueQuantity"]["comparator"] = "<=" if mg_dl < LOW_MG_DL else ">="
            reading = self._observation(profile, code, own_uuid)
            yield reading | {"effectiveDateTime": at.isoformat()} | value

    @cached_property
    def _figures(self) -> Figures:
        return self.report.figures or printed_figures(self.report)

    @property
    def _dates(self) -> Resource:
        period = self.report.period
        return {"start": period.first.isoformat(), "end": period.last.isoformat()}

    def _mean(self) -> Resource:
        unit, mg_dl = self.report.unit, self._figures.mean_mg_dl
        mean = self._result(
            f"cgm-summary-mean-glucose-{_IN_PROFILE_NAMES[unit]}",
            loinc(_MEAN_CODES[unit], "Mean glucose"),
            ["mean", mg_dl and round(mg_dl, 1)],
        )
        return mean | quantity(mg_dl and unit.from_mg_dl(mg_dl), unit, unit.decimals + 1)

    def _ranges(self) -> Resource:
        shares = self._figures.band_percents
        if None not in shares:
            # The largest takes up the rounding, so that they add to 100.
            rounded = np.round(np.array(shares, float), 2)
            rounded[rounded.argmax()] += 100 - rounded.sum()
            shares = tuple(rounded.tolist())
        components = [
            {"code": loinc(code, name)} | quantity(share, "%")
            for code, name, share in zip(_BAND_CODES, BAND_NAMES, shares, strict=True)
        ]
        code = loinc(_RANGES_CODE, "Times in ranges")
        ranges = self._result("cgm-summary-times-in-ranges", code, components)
        return ranges | {"component": components}

    def _result(self, profile: str, code: Resource, says: object) -> Resource:
        # A signed review's results keep their identifiers when a merge changes the patient's.
        owner = self.report.patient_uuid or self.report.signed_uuid or self.patient_uuid
        result = self._observation(profile, code, self._uuid(owner, [self._dates, says]))
        return result | {"effectivePeriod": self._dates}

    def _uuid(self, owner: UUID, says: object) -> UUID:
        return uuid5(owner, json.dumps([self._chart, says]))

    @cached_property
    def _chart(self) -> str:
        """What chooses the server's Patient, so that a correction of it sends everything anew."""
        options, number = self.options, self.patient.identity.record_number
        if options.record_system and number and not (options.record_id or options.hide_names):
            return f"{options.record_system}|{number}"
        return options.record_id

    def _observation(self, profile: str, code: Resource, own_uuid: UUID) -> Resource:
        known = {"reference": f"Patient/{self.options.record_id}"}
        return {
            "resourceType": "Observation",
            **self._meta(profile),
            "identifier": [elements.identifier(own_uuid)],
            "status": "final",
            "category": [concept(f"{TERMS}/observation-category", "laboratory", "Laboratory")],
            "code": code,
            "subject": elements.reference(self.subject) if self.subject else known,
        }

    def _meta(self, profile: str | None) -> Resource:
        return elements.meta(profile, simulated=self.patient.simulated)


def _signed_state(report: Report) -> Resource:
    words = report.interpretation
    plan = words.plan and f"Plan: {words.plan}"
    conclusion = "\n".join(filter(None, [*words.lines, plan, look_again_text(report.look_again)]))
    authors = dict.fromkeys(each.author for each in words.signatures)
    return {
        "status": "amended" if len(words.signatures) > 1 else "final",
        "issued": elements.instant(words.signatures[-1].at),
        "resultsInterpreter": [{"display": text(author)} for author in authors],
        "conclusion": text(conclusion),
    }


def _zoned_times(readings: Readings, zone: tzinfo) -> NDArray[np.object_]:
    """Give each time its stored offset, or else the zone's. NaT where neither settles it."""
    in_zone = pd.DatetimeIndex(readings.times).tz_localize(zone, "NaT", "NaT")
    times = in_zone.where(~readings.in_repeated_hour).to_numpy(object)
    for row in np.flatnonzero(np.isfinite(readings.offset_minutes)):
        offset = timezone(timedelta(minutes=readings.offset_minutes[row]))
        times[row] = readings.times[row].item().replace(tzinfo=offset)
    return times
