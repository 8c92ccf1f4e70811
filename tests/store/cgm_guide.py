"""The values that HL7's CGM guide fixes, as rules for the elements of each profile."""

PROFILES = "http://hl7.org/fhir/uv/cgm/StructureDefinition/"
REQUIRED = {"min": 1}


def quantity(code, unit):
    fixed = {"system": "http://unitsofmeasure.org", "code": code, "unit": unit}
    return REQUIRED | {"type": [{"code": "Quantity"}], "patternQuantity": fixed}


def coded(loinc, when="Period", kind="Observation"):
    code = {"coding": [{"system": "http://loinc.org", "code": loinc}]}
    return {
        f"{kind}.code": {"patternCodeableConcept": code},
        f"{kind}.subject": REQUIRED,
        f"{kind}.effective[x]": REQUIRED | {"type": [{"code": when}]},
    }


def measure(loinc, value, when="Period"):
    return coded(loinc, when) | {"Observation.value[x]": value}


MASS, MOLES, PERCENT = quantity("mg/dL", "mg/dl"), quantity("mmol/L", "mmol/l"), quantity("%", "%")
RULES = {
    "cgm-sensor-reading-mass-per-volume": measure("99504-3", MASS, "dateTime"),
    "cgm-sensor-reading-moles-per-volume": measure("105272-9", MOLES, "dateTime"),
    "cgm-summary-mean-glucose-mass-per-volume": measure("97507-8", MASS),
    "cgm-summary-mean-glucose-moles-per-volume": measure("105273-7", MOLES),
    "cgm-summary-gmi": measure("97506-0", PERCENT),
    "cgm-summary-coefficient-of-variation": measure("104638-2", PERCENT),
    "cgm-summary-days-of-wear": measure("104636-6", quantity("d", "days")),
    "cgm-summary-sensor-active-percentage": measure("104637-4", PERCENT),
    "cgm-summary-times-in-ranges": coded("106793-3")
    | {"Observation.component": {"min": 5}, "Observation.component.value[x]": PERCENT},
    "cgm-summary": coded("107931-8") | {"Observation.hasMember": {"min": 6}},
    "cgm-summary-pdf": coded("107931-8", kind="DiagnosticReport")
    | {"DiagnosticReport.presentedForm": REQUIRED},
    "cgm-data-submission-bundle": {
        "Bundle.type": {"fixedCode": "transaction"},
        "Bundle.timestamp": REQUIRED,
    },
}


def rules_for(resource):
    """Those of the profile that the resource claims, if it claims one."""
    claimed = resource.get("meta", {}).get("profile")
    return RULES[claimed[0].removeprefix(PROFILES)] if claimed else {}
