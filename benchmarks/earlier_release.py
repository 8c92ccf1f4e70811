"""Release 8208b6b, checked out from this repository's history, to measure against."""

import io
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.driver import ROOT

RELEASE = "8208b6b"


@contextmanager
def checkout():
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        raise SystemExit(f"Skipped: this checkout's history does not have commit {RELEASE}.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)
