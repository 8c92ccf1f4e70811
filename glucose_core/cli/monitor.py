"""`glucoday monitor` and `glucoday device`."""

import os
from dataclasses import replace
from datetime import timedelta
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.stored import PatientArgument, open_clinic
from glucose_core.loopback import LOOPBACK
from glucose_core.monitor import devices
from glucose_core.units import Unit

device_app = typer.Typer(help="Phones that send a patient's readings.", no_args_is_help=True)


def monitor(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 1337,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK[0],
    dashboard_url: Annotated[
        str, typer.Option(envvar="GLUCODAY_DASHBOARD_URL", help="Where an alert's link leads.")
    ] = "http://localhost:8501",
    silent_minutes: Annotated[
        float, typer.Option(min=0.01, max=1440, help="Alert after this long with no reading.")
    ] = 30,
    unit: common.UnitOption = None,
) -> None:
    """Take in readings as Nightscout does, and alert the Apprise URLs in GLUCODAY_ALERT_URLS."""
    # Imported here, so that other commands do not load a web server.
    from glucose_core.monitor import service
    from glucose_core.monitor.delivery import Courier, Target

    targets = Target.all_in(os.environ.get("GLUCODAY_ALERT_URLS", ""))
    if not targets:
        common.warn("GLUCODAY_ALERT_URLS is not set, so alerts only show on the Alerts screen.")
    if host not in LOOPBACK:
        common.warn("This is plain HTTP. Put a reverse proxy with TLS in front of it.")
    with open_clinic() as clinic:
        common.say(f"Listening on http://{host}:{port}/api/v1/")
        common.say("This does not replace the sensor's own alarms.")
        courier = Courier(replace(clinic, user="monitor"), dashboard_url, unit or Unit.MG_DL)
        service.run(courier, targets, timedelta(minutes=silent_minutes), host, port)


@device_app.command()
def add(
    patient: Annotated[str, typer.Argument(help="A patient's id, stored or new.")],
    timezone: Annotated[
        str | None, typer.Option(help="For uploads that give only UTC. Default: the monitor's own.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Make a secret for one device. It is shown only now."""
    with open_clinic() as clinic:
        if clinic.stamp(patient) is None:
            common.warn(f"{patient} is a new patient.")
        device = devices.add(clinic, patient, timezone)
    if as_json:
        common.print_json({"secret": device.secret, "id": device.id})
    else:
        common.say(f"Device {device.id} of {patient}. Its secret, shown only now: {device.secret}")


@device_app.command("list")
def list_devices(patient: PatientArgument) -> None:
    """List a patient's devices."""
    with open_clinic() as clinic:
        for device in devices.listing(clinic, patient):
            latest = (
                f"latest reading {device.latest_utc} UTC" if device.latest_utc else "no readings"
            )
            common.say(f"Device {device.id}: {'revoked' if device.revoked else 'active'}, {latest}")


@device_app.command()
def revoke(
    patient: PatientArgument, device: Annotated[int, typer.Argument(help="Its number.")]
) -> None:
    """Stop a device's secret from working."""
    with open_clinic() as clinic:
        devices.revoke(clinic, patient, device)
