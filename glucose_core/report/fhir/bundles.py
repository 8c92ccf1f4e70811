"""Packing resources into bundles that a server can be sent any number of times."""

import re
from collections.abc import Callable, Iterator
from urllib.parse import quote

from glucose_core.report.fhir import elements
from glucose_core.report.fhir.elements import Resource
from glucose_core.report.fhir.options import BundleForm
from glucose_core.report.fhir.resources import Resources

MOST_ENTRIES_WHEN_SPLIT = 8
"""Medplum's limit for a transaction that has a conditional entry."""


def bundle(resources: Resources, warn: Callable[[str], object]) -> Resource:
    readings = list(resources.readings(warn))
    if resources.options.form is BundleForm.TRANSACTION:
        results = [resources.document(), resources.panel, *resources.members, *readings]
        return _transaction(resources, results)
    parts = [_transaction(resources, results) for results in _split(resources, readings)]
    entries = [{"resource": part, "request": {"method": "POST", "url": "/"}} for part in parts]
    return _bundle(resources, "batch", None, entries)


def _split(resources: Resources, readings: list[Resource]) -> Iterator[list[Resource]]:
    """Group the results so that each group has room for the Patient: figures, report, readings."""
    yield [resources.panel, *resources.members]
    # The panel comes again so that the report can refer to it. The server has it by then, and if
    # it has not, these searches find nothing and the report is refused with it.
    searches = [{"reference": f"Observation?{_search(each)}"} for each in resources.members]
    yield [resources.document(), resources.panel | {"hasMember": searches}]
    room = MOST_ENTRIES_WHEN_SPLIT - bool(resources.subject)
    for first in range(0, len(readings), room):
        yield readings[first : first + room]


def _transaction(resources: Resources, results: list[Resource]) -> Resource:
    entries = [_entry(each) for each in (resources.subject, *results) if each]
    return _bundle(resources, "transaction", "cgm-data-submission-bundle", entries)


def _bundle(
    resources: Resources, kind: str, profile: str | None, entries: list[Resource]
) -> Resource:
    return {
        "resourceType": "Bundle",
        **elements.meta(profile, simulated=resources.patient.simulated),
        "type": kind,
        "timestamp": elements.instant(resources.now),
        "entry": entries,
    }


def _entry(resource: Resource) -> Resource:
    """Wrap a resource in a request that creates it once. Only an amendment replaces anything."""
    kind, search = resource["resourceType"], _search(resource)
    request = {"method": "POST", "url": kind, "ifNoneExist": search}
    if resource.get("status") == "amended":
        request = {"method": "PUT", "url": f"{kind}?{search}"}
    return {"fullUrl": elements.full_url(resource), "resource": resource, "request": request}


def _search(resource: Resource) -> str:
    """The query that finds the resource by any of its identifiers that has a system."""
    tokens = (
        f"{_escaped(each['system'])}|{_escaped(each['value'])}"
        for each in resource["identifier"]
        if "system" in each
    )
    return f"identifier={','.join(tokens)}"


def _escaped(value: str) -> str:
    """Escape a value first for FHIR's search syntax, and then for a URL."""
    return quote(re.sub(r"[\\,|$]", r"\\\g<0>", value), safe=":/")
