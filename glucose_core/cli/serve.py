"""`glucoday serve`."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.errors import InvalidSettingError

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def serve(
    demo: Annotated[
        bool, typer.Option("--demo", help="Store nothing, and keep each visitor's data apart.")
    ] = False,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK[0],
    browser: Annotated[bool, typer.Option(help="Open a browser, if run from a terminal.")] = True,
) -> None:
    """Run the dashboard."""
    if host not in LOOPBACK and not demo:
        raise InvalidSettingError(
            f"On {host} other machines could reach the dashboard, which has no sign-in. Leave "
            "out --host, or add --demo."
        )
    folder = _app_folder()
    environment = (
        os.environ | {"PYTHONPATH": str(folder)} | ({"GLUCODAY_DEMO": "1"} if demo else {})
    )
    command = [sys.executable, "-m", "pages.shell.server", "run", str(folder / "dashboard.py")]
    command += [f"--server.address={host}", f"--server.port={port}"]
    if not (browser and sys.stdout.isatty()):
        command.append("--server.headless=true")
    if os.name == "nt":
        raise typer.Exit(subprocess.call(command, env=environment))
    # Replacing this process lets signals reach the server.
    os.execve(sys.executable, command, environment)


def _app_folder() -> Path:
    """The checkout, or the folder that the wheel puts the dashboard in."""
    root = Path(__file__).resolve().parents[2]
    return root if (root / "pages" / "shell").is_dir() else root / "glucoday_app"
