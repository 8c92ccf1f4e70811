"""`glucoday status`."""

import typer

from glucose_core.cli import common
from glucose_core.cli.opening import open_clinic
from glucose_core.errors import StoreError
from glucose_core.monitor import health
from glucose_core.monitor.health import Cause, Health, Problem
from glucose_core.wording import count


def status(as_json: common.JsonOption = False) -> None:
    """Say whether the clinic is being watched. If it is not, give each cause and exit with 1."""
    found = health.in_time(_open_and_check)
    live_patients = found.workload.live_patients if found.workload else None
    if as_json:
        problems = [each.to_dict() for each in found.problems]
        common.print_json(
            {"ok": not found.has_failed, "problems": problems, "live_patients": live_patients}
        )
    elif found.has_failed:
        for problem in found.problems:
            common.say(problem.sentence)
    elif live_patients:
        common.say(f"The monitor is watching {count(live_patients, 'patient')}.")
        for problem in found.problems:
            common.warn(problem.sentence)
    else:
        common.say(
            "No patient has a device or a connected site, so there is no one to watch. If some "
            "do, check GLUCODAY_DATABASE."
        )
    if found.has_failed:
        raise typer.Exit(1)


def _open_and_check() -> Health:
    try:
        with open_clinic() as clinic:
            return health.check(clinic)
    except StoreError as error:
        # These queries hold no patient data, so the error can be given whole, with its remedy.
        return Health((Problem(Cause.DATABASE, str(error)),))
