"""The monitor under load: `monitor_load [PATIENTS [SECONDS [START]]]`.

Each patient sends every five minutes.
START is `monday` (last week's models are kept), `restart` (this week's are) or `first` (none is).
It uses the empty database at GLUCODAY_BENCHMARK_DATABASE, or else a SQLite file.
"""

import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import httpx
import numpy as np
import sqlalchemy as sa

from benchmarks import large_clinic
from benchmarks.timing import peak_megabytes, report
from glucose_core.clock import utc_now
from glucose_core.detection.personal import packing
from glucose_core.detection.scoring import VERSION
from glucose_core.monitor import devices, watches
from glucose_core.store import live, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from glucose_core.store.live.kept_models import KeptModel
from tests.driver import GLUCODAY, free_port, listening
from tests.monitor.helpers import ending_at, entry, header, webhook

PATIENTS = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
SECONDS = int(sys.argv[2]) if len(sys.argv) > 2 else 600
START = sys.argv[3] if len(sys.argv) > 3 else "monday"
PER_SECOND = PATIENTS // 300 + 1


def send(number):
    """The latency counts from when it was due, so a slow server cannot hide behind a queue."""
    due = start + number / PER_SECOND
    time.sleep(max(0, due - time.perf_counter()))
    at = utc_now()
    reply = client.post(
        "entries", json=[entry(at, 110 + number // PATIENTS)], headers=secrets[number % PATIENTS]
    )
    return reply.status_code, time.perf_counter() - due


def keep_models(days_ago):
    """Each copy of a patient gets the model of its original."""
    originals = [f"simulated-{n}" for n in range(large_clinic.ORIGINALS)]
    fitted = {name: watches.fit(clinic, name, clinic.today()) for name in originals}
    packed = {name: packing.pack(watch.model) for name, watch in fitted.items()}
    day = clinic.today() - timedelta(days=days_ago)
    with clinic.database.writing() as db:
        for row in db.execute(tables.patients.select()).all():
            original = "-".join(row.name.split("-")[:2])
            kept = day, row.decisions, VERSION, packed[original], fitted[original].threshold
            live.kept_models.save(db, row.id, KeptModel(*kept))


def longest_wait_seconds(until):
    """How long a reading had waited for its pattern check, at worst, in a look every second."""
    longest = 0
    while time.perf_counter() < until:
        with clinic.database.reading() as db:
            if device := live.devices.longest_unchecked(db):
                longest = max(longest, (utc_now() - device.latest_utc).total_seconds())
        time.sleep(1)
    return longest


def seconds_to_alert(hook, secret):
    before = time.perf_counter()
    client.post("entries", json=ending_at(utc_now(), [45] * 3), headers=secret)
    while time.perf_counter() - before < 30 and not any("probe" in m["title"] for m in hook.got):
        time.sleep(0.02)
    return time.perf_counter() - before


with tempfile.TemporaryDirectory() as folder, webhook() as hook:
    os.environ |= {
        "GLUCODAY_DATABASE": os.environ.get(
            "GLUCODAY_BENCHMARK_DATABASE", f"sqlite:///{folder}/clinic.db"
        ),
        "GLUCODAY_ALERT_URLS": hook.url,
    }
    clinic, port = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark"), free_port()
    large_clinic.fill(clinic, PATIENTS, days=38)
    secrets = [header(devices.add(clinic, name, "UTC").secret) for name in clinic.names()]
    if START != "first":
        keep_models(days_ago=7 if START == "monday" else 0)
    probe = header(devices.add(clinic, "simulated-probe", "UTC").secret)
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", timeout=60, trust_env=False)
    with (
        listening([GLUCODAY, "monitor", f"--port={port}"], port) as monitor,
        client,
        ThreadPoolExecutor(40) as pool,
    ):
        start = time.perf_counter() + 1
        waited = pool.submit(longest_wait_seconds, start + SECONDS)
        replies = pool.map(send, range(PER_SECOND * SECONDS))
        time.sleep(SECONDS / 2)
        alert_seconds = seconds_to_alert(hook, probe)
        codes, latencies = np.array(list(replies)).T
        waiting = sa.select(sa.func.count()).where(tables.devices.c.unchecked)
        ended = time.perf_counter()
        while time.perf_counter() - ended < SECONDS:
            with clinic.database.reading() as db:
                if not (unchecked := db.scalar(waiting)):
                    break
            time.sleep(0.5)
        catch_up_seconds, megabytes = time.perf_counter() - ended, peak_megabytes(monitor)
    with clinic.database.reading() as db:
        sent_live = tables.imports.c.device_id.is_not(None)
        stored = db.scalar(sa.select(sa.func.sum(tables.imports.c.readings_added)).where(sent_live))

report("Refused", (codes != 200).sum(), at_most=0)
report("Lost", PER_SECOND * SECONDS + 3 - stored, at_most=0)
report("Latency, median", np.median(latencies), "s")
report("Latency, 95th percentile", np.percentile(latencies, 95), "s")
report("From a low reading to its webhook, under that load", alert_seconds, "s", at_most=5)
report("The longest that a pattern check waited", waited.result(), "s", at_most=299)
report("For the pattern checks to catch up afterwards", catch_up_seconds, "s")
report("Patients whose pattern was still unchecked then", unchecked, at_most=0)
report("Peak memory", megabytes, "MB", at_most=2000)
