"""An earlier release, checked out from this repository's history, to measure against."""

import io
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.driver import ROOT

FIRST_RELEASE, SECOND_RELEASE = "8208b6b", "94a41d8"


@contextmanager
def checkout(commit=FIRST_RELEASE):
    packed = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if packed.returncode:
        raise SystemExit(f"Skipped: this checkout's history does not have commit {commit}.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)
