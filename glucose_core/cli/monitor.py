"""`glucoday monitor`, `glucoday test-alert` and `glucoday device`."""

import os
from datetime import timedelta
from typing import Annotated, Any

import typer

from glucose_core.cli import common
from glucose_core.cli.common import PatientArgument
from glucose_core.cli.opening import open_clinic
from glucose_core.errors import InvalidSettingError
from glucose_core.loopback import LOOPBACK
from glucose_core.monitor import devices, health
from glucose_core.monitor.delivery.courier import TEST_MESSAGE
from glucose_core.monitor.delivery.targets import Target
from glucose_core.monitor.sources import rights
from glucose_core.record.units import Unit
from glucose_core.store.database import default_url

device_app = typer.Typer(help="Phones that send a patient's readings.", no_args_is_help=True)


DashboardUrlOption = Annotated[
    str, typer.Option(envvar="GLUCODAY_DASHBOARD_URL", help="Where an alert's link leads.")
]
DASHBOARD_URL = "http://localhost:8501"


def _minutes(meaning: str) -> Any:
    return typer.Option(min=0.01, max=1440, help=meaning)


def monitor(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 1337,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK[0],
    dashboard_url: DashboardUrlOption = DASHBOARD_URL,
    silent_minutes: Annotated[float, _minutes("Alert after this long with no reading.")] = 30,
    remind_minutes: Annotated[float, _minutes("Repeat an unacknowledged very low alert.")] = 15,
    sync_minutes: Annotated[float, _minutes("Read each connected site at least this often.")] = 5,
    unit: common.UnitOption = None,
    watchdog_url: Annotated[
        str | None,
        typer.Option(
            envvar="GLUCODAY_WATCHDOG_URL", help="An address to call every minute while healthy."
        ),
    ] = None,
) -> None:
    """Take in readings, keep connected sites up to date, and alert GLUCODAY_ALERT_URLS."""
    # Imported here, so that other commands do not load a web server.
    from glucose_core.monitor import service
    from glucose_core.monitor.running import watchdog
    from glucose_core.monitor.running.port import listen

    if not (targets := alert_targets()):
        common.warn("GLUCODAY_ALERT_URLS is not set, so alerts only show on the Alerts screen.")
    if host not in LOOPBACK:
        common.warn("This is plain HTTP. Put a reverse proxy with TLS in front of it.")
    settings = service.Settings(
        targets,
        dashboard_url,
        unit or Unit.MG_DL,
        silence=timedelta(minutes=silent_minutes),
        remind_after=timedelta(minutes=remind_minutes),
        sync_every=timedelta(minutes=sync_minutes),
        watchdog_url=watchdog.parse_url(watchdog_url) if watchdog_url else None,
    )
    running = service.Service(default_url(), settings)
    sockets = listen(host, port)
    common.say(f"Listening on http://{host}:{port}/api/v1/")
    common.say("This does not replace the sensor's own alarms.")
    running.run(sockets)


def alert_targets() -> list[Target]:
    return Target.all_in(os.environ.get("GLUCODAY_ALERT_URLS", ""))


def send_test_alert() -> None:
    """Send a test message to each of GLUCODAY_ALERT_URLS, and say how it fared."""
    if not (targets := alert_targets()):
        raise InvalidSettingError("GLUCODAY_ALERT_URLS is not set. Set it to Apprise URLs.")
    failures = [target.send(TEST_MESSAGE) for target in targets]
    for target, failure in zip(targets, failures, strict=True):
        common.say(f"{target.name}: {f'failed. {failure.reason}' if failure else 'sent.'}")
    if any(failures):
        raise typer.Exit(1)


@device_app.command()
def add(
    patient: Annotated[str, typer.Argument(help="A patient's id, stored or new.")],
    timezone: Annotated[
        str | None, typer.Option(help="The patient's time zone, for uploads that give only UTC.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Create a secret for one device. It is shown only once."""
    with open_clinic() as clinic:
        if clinic.stamp(patient) is None:
            common.warn(f"{patient} is a new patient.")
        device = devices.add(clinic, patient, timezone)
    if as_json:
        common.print_json({"secret": device.secret, "id": device.id})
    else:
        common.say(f"Device {device.id} of {patient}. Its secret, shown only once: {device.secret}")


@device_app.command("list")
def list_devices(patient: PatientArgument) -> None:
    """List a patient's devices and connected sites, with any problem."""
    with open_clinic() as clinic:
        listed, found = devices.listing(clinic, patient), health.check(clinic)
        warnings = rights.standing_warnings(clinic, patient)
    for device in listed:
        title = f"Device {device.id} ({device.url})" if device.url else f"Device {device.id}"
        common.say(f"{title}: {found.state_of(device)}, {devices.status(device)}")
        notes = [device.problem, device.left_out, warnings.get(device.id)]
        for note in filter(None, [] if device.revoked else notes):
            common.say(f"  {note}")
    if not all(device.revoked for device in listed):
        for problem in found.problems:
            common.say(problem.sentence)


@device_app.command()
def revoke(
    patient: PatientArgument, device: Annotated[int, typer.Argument(help="The device's number.")]
) -> None:
    """Stop a device's secret from working."""
    with open_clinic() as clinic:
        devices.revoke(clinic, patient, device)
