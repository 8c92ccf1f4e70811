"""`glucoday serve`."""

import os
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.errors import InvalidSettingError
from glucose_core.loopback import LOOPBACK


def serve(
    demo: Annotated[
        bool, typer.Option("--demo", help="Store nothing, and keep each visitor's data apart.")
    ] = False,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK[0],
    browser: Annotated[bool, typer.Option(help="Open a browser, if run from a terminal.")] = True,
) -> None:
    """Run the dashboard."""
    folder = _app_folder()
    if host not in LOOPBACK and not demo and not _has_sign_in(folder):
        raise InvalidSettingError(
            f"On {host} other machines could reach patients' data, and there is no sign-in. Leave "
            "out --host, add --demo, or set up sign-in (docs/access.md)."
        )
    environment = (
        os.environ | {"PYTHONPATH": str(folder)} | ({"GLUCODAY_DEMO": "1"} if demo else {})
    )
    command = [sys.executable, "-m", "pages.shell.server"]
    command += [f"--server.address={host}", f"--server.port={port}"]
    if not (browser and sys.stdout.isatty()):
        command.append("--server.headless=true")
    if os.name == "nt":
        raise typer.Exit(subprocess.call(command, env=environment))
    # Replacing this process lets signals reach the server.
    os.execve(sys.executable, command, environment)


def _has_sign_in(app_folder: Path) -> bool:
    """Whether a secrets file sets up sign-in.

    The dashboard checks again before it shows any page.
    """
    for folder in (Path.home(), Path.cwd(), app_folder):
        with suppress(OSError, ValueError):
            if "auth" in tomllib.loads((folder / ".streamlit/secrets.toml").read_text("utf-8")):
                return True
    return False


def _app_folder() -> Path:
    """The checkout, or the folder that the wheel puts the dashboard in."""
    root = Path(__file__).resolve().parents[2]
    return root if (root / "pages" / "shell").is_dir() else root / "glucoday_app"
