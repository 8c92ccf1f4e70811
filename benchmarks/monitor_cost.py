"""What one sending patient costs the monitor's pattern checks, in time and in space."""

import os
import tempfile
from datetime import timedelta
from statistics import median

from benchmarks import large_clinic
from benchmarks.timing import report, seconds_once
from glucose_core.clock import utc_now
from glucose_core.monitor import devices
from glucose_core.monitor.nightscout.account import Account
from glucose_core.monitor.watcher import Watcher
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.monitor.helpers import entry

SECONDS_BETWEEN_READINGS = 300


def check_after_a_reading(name, at):
    Account(clinic, secrets[name]).add("entries", entry(at, 120))
    return seconds_once(watcher.check_a_pattern)


with tempfile.TemporaryDirectory() as folder:
    url = os.environ.get("GLUCODAY_BENCHMARK_DATABASE", f"sqlite:///{folder}/clinic.db")
    clinic = Clinic(Database.open(url), "benchmark")
    large_clinic.fill(clinic, large_clinic.ORIGINALS, days=45)
    watcher, names = Watcher(clinic, timedelta(hours=1)), clinic.names()
    secrets = {name: devices.add(clinic, name, "UTC").secret for name in names}
    first, later = (
        median(check_after_a_reading(name, utc_now() - timedelta(minutes=ago)) for name in names)
        for ago in (5, 0)
    )
    with clinic.database.reading() as db:
        kilobytes = len(live.kept_models.load(db, 1).model) / 1000

report("A patient's first check of the week, which fits their model", 1000 * first, "ms")
report("Each later check", 1000 * later, "ms")
report(
    "A core's share that 10,000 patients then need",
    10_000 * later / SECONDS_BETWEEN_READINGS,
    at_most=1,
)
report("A kept model", kilobytes, "kB")
