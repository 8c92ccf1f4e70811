"""100 readings a second for a minute, across 1,000 patients who each have a model, on loopback."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import httpx
import numpy as np
import sqlalchemy as sa

from benchmarks.timing import report
from glucose_core import Readings
from glucose_core.events import Events
from glucose_core.monitor import devices
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.store import imports, tables
from glucose_core.store.clinic import Clinic, utc_now
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, free_port, listening
from tests.monitor.helpers import ending_at, entry, header, webhook

PATIENTS, PER_SECOND, SECONDS = 1000, 100, 60


def enrol(clinic, seed):
    readings = simulate(Profile.TYPE_1, 31, seed).readings
    ending_an_hour_ago = readings.times + (
        np.datetime64(utc_now() - timedelta(hours=1)) - readings.times[-1]
    )
    history = Readings.of(ending_an_hour_ago, readings.mg_dl)
    (outcome,) = imports.add(
        clinic, [imports.Incoming(f"simulated-{seed}", "", history, Events.of())]
    )
    assert outcome.days_scored >= 30
    return header(devices.add(clinic, f"simulated-{seed}", "UTC").secret)


def send(number):
    """The latency counts from when it was due, so a slow server cannot hide behind a queue."""
    due = start + number / PER_SECOND
    time.sleep(max(0, due - time.perf_counter()))
    at = first_reading + timedelta(minutes=number // PATIENTS)
    reply = client.post(
        "entries", json=[entry(at, 110 + number // PATIENTS)], headers=secrets[number % PATIENTS]
    )
    return reply.status_code, time.perf_counter() - due


def seconds_to_alert(hook, secret):
    before = time.perf_counter()
    client.post("entries", json=ending_at(utc_now(), [45] * 3), headers=secret)
    while time.perf_counter() - before < 30 and not any("probe" in m["title"] for m in hook.got):
        time.sleep(0.02)
    return time.perf_counter() - before


with tempfile.TemporaryDirectory() as folder, webhook() as hook:
    os.environ |= {
        "GLUCODAY_DATABASE": f"sqlite:///{folder}/clinic.db",
        "GLUCODAY_ALERT_URLS": hook.url,
    }
    clinic, port = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark"), free_port()
    secrets = [enrol(clinic, seed) for seed in range(PATIENTS)]
    probe = header(devices.add(clinic, "simulated-probe", "UTC").secret)
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", timeout=60, trust_env=False)
    with (
        listening([GLUCODAY, "monitor", f"--port={port}"], port),
        client,
        ThreadPoolExecutor(40) as pool,
    ):
        start, first_reading = time.perf_counter() + 1, utc_now() - timedelta(minutes=6)
        replies = pool.map(send, range(PER_SECOND * SECONDS))
        time.sleep(SECONDS / 2)
        alert_seconds = seconds_to_alert(hook, probe)
        codes, latencies = np.array(list(replies)).T
        waiting = sa.select(sa.func.count()).where(tables.devices.c.unchecked)
        ended = time.perf_counter()
        while time.perf_counter() - ended < 300:
            with clinic.database.reading() as db:
                if not db.scalar(waiting):
                    break
            time.sleep(0.5)
        catch_up_seconds = time.perf_counter() - ended
    with clinic.database.reading() as db:
        sent_live = tables.imports.c.device_id.is_not(None)
        stored = db.scalar(sa.select(sa.func.sum(tables.imports.c.readings_added)).where(sent_live))

report("Refused", (codes != 200).sum(), at_most=0)
report("Lost", PER_SECOND * SECONDS + 3 - stored, at_most=0)
report("Latency, median", np.median(latencies), "s")
report("Latency, 95th percentile", np.percentile(latencies, 95), "s")
report("From a low reading to its webhook, under that load", alert_seconds, "s", at_most=5)
report("For the pattern checks to catch up afterwards", catch_up_seconds, "s")
