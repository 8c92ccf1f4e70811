"""Importing 350 patients, and judging them all by another model, against the second release."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import earlier_release, large_clinic
from benchmarks.timing import report, seconds_once
from tests.driver import ROOT

IMPORT = "from glucose_core.cli import main; main()"
LIST = """
import datetime, os, sys
from glucose_core import ModelName
from glucose_core.store import roster, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database

clinic = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark")
with clinic.database.writing() as db:
    for table in (tables.models, tables.day_scores, tables.digests):
        db.execute(table.delete())
roster.roster(clinic, roster.View(datetime.date.today(), ModelName(sys.argv[1])))
"""


def seconds(code, database, *arguments):
    settings = os.environ | {"PYTHONPATH": str(code), "GLUCODAY_DATABASE": f"sqlite:///{database}"}
    command = [sys.executable, "-c", *arguments]
    return seconds_once(
        lambda: subprocess.run(command, cwd=code, env=settings, check=True, capture_output=True)
    )


with (
    tempfile.TemporaryDirectory() as folder,
    earlier_release.checkout(earlier_release.SECOND_RELEASE) as release,
):
    file = large_clinic.write_file(Path(folder, "many.csv"))
    for what, arguments in (
        ("Importing", (IMPORT, "import", file)),
        ("A change to the classic model", (LIST, "classic")),
        ("A change to the personal model", (LIST, "personal")),
    ):
        old = seconds(release, Path(folder, "old.db"), *arguments)
        new = seconds(ROOT, Path(folder, "new.db"), *arguments)
        report(what, new, "s")
        report(f"  times as fast, on {os.cpu_count()} cores", old / new, at_least=5)
