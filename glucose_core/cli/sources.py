"""`glucoday connect`, `disconnect` and `sync`."""

import os
import sys
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.common import PatientArgument
from glucose_core.cli.monitor import DASHBOARD_URL, DashboardUrlOption, alert_targets
from glucose_core.cli.opening import open_clinic
from glucose_core.errors import InvalidSettingError, OtherPatientError
from glucose_core.loopback import LOOPBACK
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.intake.receiving import CHANGES, Changes, changes_text
from glucose_core.monitor.sources import addresses, connecting, spans
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.record.units import Unit

_MOST_DAYS = 3650


def connect(
    patient: Annotated[str, typer.Argument(help="A patient's id, stored or new.")],
    url: Annotated[
        str,
        typer.Argument(help="The address of their Nightscout site. It may end in ?token=TOKEN."),
    ],
    days: Annotated[
        int, typer.Option(min=1, max=_MOST_DAYS, help="How far back to fetch.")
    ] = spans.FIRST_DAYS,
    timezone: Annotated[
        str | None,
        typer.Option(help="The patient's time zone. Default: those of the site's profiles."),
    ] = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Connect even if its readings differ from the stored ones."),
    ] = False,
    as_json: common.JsonOption = False,
) -> None:
    """Connect a Nightscout site. It asks for a read-only token, or takes GLUCODAY_SOURCE_TOKEN."""
    address = addresses.parse(url)
    if address.scheme == "http" and address.host not in LOOPBACK:
        common.warn("This address is not https, so the token and the readings travel unencrypted.")
    site = connecting.Site(address, addresses.token_in(url) or _token(), timezone=timezone)
    with open_clinic() as clinic:
        is_new = clinic.stamp(patient) is None
        try:
            connected = connecting.connect(clinic, patient, site, days, despite_doubt=force)
        except OtherPatientError as doubt:
            raise OtherPatientError(
                f"{doubt} If it is theirs, give --timezone or --force."
            ) from None
    if is_new:
        common.warn(f"{patient} is a new patient.")
    for warning in connected.warnings:
        common.warn(warning)
    if as_json:
        facts = {"patient": patient, "id": connected.device_id, "warnings": connected.warnings}
        common.print_json(facts | _counts(connected.changes))
    else:
        common.say(f"{patient} is connected: {changes_text(connected.changes)}.")
        common.say("`glucoday monitor` keeps it up to date, and so does `glucoday sync`.")


def disconnect(patient: PatientArgument) -> None:
    """Stop fetching a patient's site, and delete its token. Their readings stay."""
    with open_clinic() as clinic:
        connecting.disconnect(clinic, patient)
    common.say(f"{patient} is disconnected.")


def sync(
    patient: Annotated[str | None, typer.Argument(help="Default: every connected patient.")] = None,
    days: Annotated[
        int, typer.Option(min=1, max=_MOST_DAYS, help="How far back to look for changes.")
    ] = spans.REREAD_DAYS,
    dashboard_url: DashboardUrlOption = DASHBOARD_URL,
    unit: common.UnitOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Bring connected patients up to date. A site that fails does not stop the rest."""
    targets = alert_targets()
    with open_clinic() as clinic:
        outcomes = sorted(Syncer(clinic).sync(patient, days), key=lambda each: each.patient)
        if not outbox.monitor_is_running(clinic):
            Courier(clinic, dashboard_url, unit or Unit.MG_DL).deliver_once(targets)
    failed = [each for each in outcomes if each.problem]
    if as_json:
        synced = [
            {"patient": e.patient, "problem": e.problem, "warnings": e.warnings}
            | _counts(e.changes)
            for e in outcomes
        ]
        common.print_json({"synced": synced})
    elif not outcomes:
        common.say("No patient is connected. Connect one with: glucoday connect PATIENT URL")
    for each in outcomes:
        for warning in each.warnings:
            common.warn(f"{each.patient}: {warning}")
        if each.problem:
            common.warn(f"{each.patient}: {each.problem}")
        elif not as_json:
            common.say(f"{each.patient}: {changes_text(each.changes)}.")
    if failed:
        raise typer.Exit(1)


def _token() -> str:
    """Get the site's token. It has no flag, since other users of the machine can see those."""
    if token := os.environ.get("GLUCODAY_SOURCE_TOKEN"):
        return token.strip()
    if sys.stdin.isatty():
        return typer.prompt("The site's read-only token", hide_input=True, err=True).strip()
    if token := sys.stdin.readline().strip():
        return token
    raise InvalidSettingError("A token is needed. Set GLUCODAY_SOURCE_TOKEN to a read-only one.")


def _counts(changes: Changes) -> dict[str, int]:
    return {name: changes[name] for name in CHANGES}
