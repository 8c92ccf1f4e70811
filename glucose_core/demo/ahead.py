"""Building the simulated clinic in another process, while the dashboard is still starting.

This module imports nothing heavy at its top, so that the other process can be started at once.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

from glucose_core import clock

if TYPE_CHECKING:
    from glucose_core.simulation.patients import SimulatedPatient


@dataclass(frozen=True)
class BuiltClinic:
    """The simulated clinic as it is before any visitor has changed it."""

    last_day: date
    database_file: bytes
    patients: "dict[str, SimulatedPatient]"


class Builder:
    """Gives today's simulated clinic, which is built once however many threads ask."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._built: BuiltClinic | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        """Begin to build it in another process."""
        program = f"from {__name__} import _write_to_the_parent; _write_to_the_parent()"
        # A failure there is met again here, in `result`, which is where it is reported.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", program], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )

    def cancel(self) -> None:
        """End the other process, unless a visitor is already waiting for it."""
        with self._lock:
            if process := self._process:
                self._process = None
                process.kill()
                process.communicate()

    def result(self) -> BuiltClinic:
        """The other process's clinic or, where there is none for today, one that is built now."""
        with self._lock:
            if process := self._process:
                self._process = None
                output, _ = process.communicate()
                self._built = None if process.returncode else pickle.loads(output)
            if self._built is None or self._built.last_day != _yesterday():
                self._built = _build()
            return self._built


def _yesterday() -> date:
    return clock.today() - timedelta(days=1)


def _build() -> BuiltClinic:
    from glucose_core.demo.clinic import build_clinic
    from glucose_core.demo.patients import clinic_patients

    patients = clinic_patients(last_day := _yesterday())
    database = build_clinic(patients)
    built = BuiltClinic(last_day, database.to_bytes(), patients)
    database.close()
    return built


def _write_to_the_parent() -> None:
    gc.disable()
    sys.stdout.buffer.write(pickle.dumps(_build()))
    sys.stdout.flush()
    # Skips the clean-up of every module, which the visitor would wait for.
    os._exit(0)


builder = Builder()
