"""Commands that say who a patient is, and put readings with the right one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import datetime
from typing import Annotated, Any

import typer

from glucose_core.cli import common
from glucose_core.cli.common import PatientArgument, YesOption
from glucose_core.cli.opening import open_clinic
from glucose_core.errors import InvalidSettingError, OtherPatientError
from glucose_core.levels.person import Group
from glucose_core.metrics import own_targets
from glucose_core.metrics.targets import GOAL_NAMES, Preset
from glucose_core.record.units import Unit
from glucose_core.review import target_choice
from glucose_core.review.patient import Patient
from glucose_core.store import describing, judgements, reassigning
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import load

ForceOption = Annotated[
    bool, typer.Option("--force", help="Continue even if they may be two people.")
]


def _goal_option(name: str) -> Any:
    return typer.Option(metavar="PERCENT|none", help=f"Their own goal for {GOAL_NAMES[name]}.")


def describe(
    patient: PatientArgument,
    new_id: Annotated[
        str | None, typer.Option("--id", help="A new id. The old one keeps working.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Their name.")] = None,
    born: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Their date of birth.")
    ] = None,
    record_number: Annotated[str | None, typer.Option(help="Their record number.")] = None,
    diabetes: Annotated[Group | None, typer.Option(help="Their type of diabetes.")] = None,
    weight: Annotated[
        str | None,
        typer.Option("--weight", "--body-mass-kg", metavar="KG|none", help="Their weight."),
    ] = None,
    tag: Annotated[list[str] | None, typer.Option(help="Repeat it. Replaces all tags.")] = None,
    targets: Annotated[
        Preset | None, typer.Option(help="A preset of targets. It replaces their own.")
    ] = None,
    range_low: Annotated[float | None, typer.Option(help="Their own range's lower limit.")] = None,
    range_high: Annotated[float | None, typer.Option(help="Their own range's upper limit.")] = None,
    goal_in_range: Annotated[str | None, _goal_option("in_range")] = None,
    goal_below: Annotated[str | None, _goal_option("below")] = None,
    goal_very_low: Annotated[str | None, _goal_option("very_low")] = None,
    goal_above: Annotated[str | None, _goal_option("above")] = None,
    goal_very_high: Annotated[str | None, _goal_option("very_high")] = None,
    unit: common.UnitOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Show or change who a patient is, and their targets."""
    given = {
        "full_name": name,
        "birth_date": born and born.date(),
        "record_number": record_number,
        "tags": tag or None,
        "diabetes": diabetes,
        "id": new_id,
    }
    changes: dict[str, Any] = {part: value for part, value in given.items() if value is not None}
    if weight is not None:
        changes["body_mass_kg"] = _kilograms(weight)
    limits = {"low": range_low, "high": range_high}
    goals = {
        "in_range": goal_in_range,
        "below": goal_below,
        "very_low": goal_very_low,
        "above": goal_above,
        "very_high": goal_very_high,
    }
    own = {part: _number(value) for part, value in (limits | goals).items() if value is not None}
    unit = unit or Unit.MG_DL
    with open_clinic() as clinic:
        stored = _details(clinic, patient)
        # Worked out first, so that nothing is saved if the targets are refused.
        wanted = _with_targets(replace(stored, group=diabetes or stored.group), targets, own, unit)
        if changes:
            describing.describe(clinic, patient, **changes)
        if targets or own:
            judgements.set_preset(clinic, patient, wanted.preset, wanted.own_targets)
        elif not changes:
            clinic.log("viewed", stored.id)
        stored = _details(clinic, patient)
    if as_json:
        common.print_json(_as_json(stored))
    else:
        weighs = f"{stored.body_mass_kg:g} kg" if stored.body_mass_kg else ""
        parts = [stored.identity.full_name, *stored.details, weighs, *stored.identity.tags]
        common.say(f"{stored.id}: {', '.join(filter(None, parts)) or 'nothing is known'}.")
        common.say(f"Targets: {stored.targets.label.lower()}. {stored.targets.in_words(unit)}")


def _details(clinic: Clinic, name: str) -> Patient:
    with clinic.database.reading() as db:
        return load(db, name, days=())


def _number(given: float | str) -> float | None:
    text = str(given).strip().lower()
    try:
        return None if text == "none" else float(text.removesuffix("%"))
    except ValueError:
        raise InvalidSettingError(
            f"A goal is a percentage such as 70, or 'none', and not '{given}'."
        ) from None


def _kilograms(given: str) -> float | None:
    text = given.strip().lower()
    try:
        return None if text == "none" else float(text.removesuffix("kg"))
    except ValueError:
        raise InvalidSettingError(
            f"A weight is in kilograms, such as 72.5, or 'none', and not '{given}'."
        ) from None


def _with_targets(
    patient: Patient, chosen: Preset | None, own: dict[str, float | None], unit: Unit
) -> Patient:
    """Lay the given values over the chosen preset, or else over the patient's targets."""
    if chosen:
        preset, in_its_place = target_choice.of_preset(chosen, patient.group)
        patient = replace(patient, preset=preset, own_targets=in_its_place)
    edited = own_targets.with_own(patient.targets, own, unit)
    return patient if edited == patient.targets else replace(patient, own_targets=edited)


def _as_json(patient: Patient) -> dict[str, Any]:
    birth, goals = patient.identity.birth_date, patient.targets
    preset = next((each for each in Preset if each.targets == goals), None)
    return {
        "id": patient.id,
        **asdict(patient.identity),
        "birth_date": birth and birth.isoformat(),
        "diabetes": patient.group,
        "body_mass_kg": patient.body_mass_kg,
        "targets": {"preset": preset, "has_goals": goals.has_goals, **asdict(goals)},
    }


def merge(
    patient: PatientArgument,
    into: Annotated[str, typer.Argument(help="The id of the record that stays.")],
    force: ForceOption = False,
    yes: YesOption = False,
) -> None:
    """Merge two records of one person. Both ids go on working."""
    if not yes:
        typer.confirm(common.printable(f"Merge {patient} into {into} permanently?"), abort=True)
    with open_clinic() as clinic, _offering_force():
        reassigning.merge(clinic, patient, into, despite_doubt=force)
    common.say(f"{patient} is now part of {into}.")


def move(
    patient: PatientArgument,
    import_id: Annotated[int, typer.Argument(help="The number that `import` printed.")],
    to: Annotated[str, typer.Argument(help="The right patient's id, which may be new.")],
    force: ForceOption = False,
) -> None:
    """Move an import to another patient."""
    with open_clinic() as clinic, _offering_force():
        reassigning.move_import(clinic, patient, import_id, to, despite_doubt=force)
    common.say(f"Import {import_id} is now {to}'s.")


def bring_back(
    patient: PatientArgument,
    import_id: Annotated[int, typer.Argument(help="The number of the import that was undone.")],
    force: ForceOption = False,
) -> None:
    """Return an import that was undone in the last 30 days."""
    with open_clinic() as clinic, _offering_force():
        reassigning.bring_back(clinic, patient, import_id, despite_doubt=force)
    common.say(f"Import {import_id} is back. If it came from a site, connect that again.")


@contextmanager
def _offering_force() -> Iterator[None]:
    try:
        yield
    except OtherPatientError as error:
        raise OtherPatientError(f"{error} Check the ids, or add --force.") from None
