"""Does the cost follow the work or the history? Five years against 90 days, now and before.

The part that is timed uses only what both releases have, and runs once in each.
"""

import json
import os
import pkgutil
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from statistics import median

import numpy as np

from glucose_core import Readings, cli
from glucose_core.monitor import devices
from glucose_core.monitor.nightscout.account import Account
from glucose_core.monitor.watcher import Watcher
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.store import imports
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.monitor.helpers import entry

REPEATS = 7


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def costs(days, folder):
    os.environ["GLUCODAY_DATABASE"] = f"sqlite:///{folder}/{days}.db"
    clinic = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark")
    record = simulate(Profile.TYPE_1, days + REPEATS, 0).readings
    # Both records end on the same date, so that their last weeks are cut alike.
    moved = np.datetime64("2025-06-01") - record.dates[-1]
    record = Readings.of(record.times + moved, record.mg_dl)
    later = np.unique(record.dates)[days:]

    def add(readings):
        imports.add(clinic, [imports.Incoming("p", "", readings, imports.Events.of())])

    add(record[record.dates < later[0]])
    a_day = [timed(lambda day=day: add(record.on(day))) for day in later]
    secret = devices.add(clinic, "p", "UTC").secret

    def send(now):
        then = Clinic(clinic.database, "benchmark", lambda: now)
        Account(then, secret).add("entries", entry(now, 120))
        watcher.check_a_pattern()
        watcher.refresh_a_patient()

    watcher, last = Watcher(clinic, timedelta(hours=1)), record.times[-1].item()
    moments = (last + timedelta(minutes=5 * (n + 1)) for n in range(REPEATS))
    a_reading = [timed(lambda now=now: send(now)) for now in moments]
    write_report = pkgutil.resolve_name(f"glucose_core.cli.{cli._PANELS['The clinic']['report']}")
    output = Path(folder, "report.txt")
    opening = [timed(lambda: write_report("p", output=output)) for _ in range(REPEATS)]
    return {
        "Adding a day": median(a_day),
        "Adding a reading": median(a_reading),
        "Opening a patient": median(opening),
    }


def compare():
    from benchmarks import earlier_release
    from benchmarks.timing import report
    from tests.driver import ROOT

    with earlier_release.checkout() as release:
        for name, code in ((f"release {earlier_release.FIRST_RELEASE}", release), ("now", ROOT)):
            command = [sys.executable, "-P", __file__, "--inside"]
            printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(code)})
            short, long = json.loads(printed.splitlines()[-1])
            for what in short:
                words = f"{what}, {name}: {short[what]:.3f} s, {long[what]:.3f} s"
                report(words, long[what] / short[what], "x", at_most=1.5 if code == ROOT else None)


if "--inside" in sys.argv:
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps([costs(days, folder) for days in (90, 5 * 365)]))
else:
    compare()
