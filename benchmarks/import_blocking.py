"""While one file of 350 patients is imported, how long do an upload and the patient list wait?"""

import os
import subprocess
import tempfile
import time
from datetime import date
from pathlib import Path

import httpx

from benchmarks.timing import report, seconds_once
from glucose_core.clock import utc_now
from glucose_core.monitor import devices
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.store import roster
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, free_port, listening
from tests.monitor.helpers import ending_at, header

PATIENTS, DAYS = 350, 14


def upload():
    client.post("entries", json=ending_at(utc_now(), [45] * 3)).raise_for_status()


def open_the_list():
    clinic.log("viewed the patient list")
    roster.order(clinic, roster.View(date.today()))


with tempfile.TemporaryDirectory() as folder:
    os.environ["GLUCODAY_DATABASE"] = f"sqlite:///{folder}/clinic.db"
    clinic, port = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark"), free_port()
    heading, rows = to_plain_csv("@", simulate(Profile.TYPE_1, DAYS, 0).readings).split("\n", 1)
    parts = (rows.replace("@", f"simulated-{n}") for n in range(PATIENTS))
    (file := Path(folder, "many.csv")).write_text(f"{heading}\n{''.join(parts)}")
    secret = header(devices.add(clinic, "simulated-sender", "UTC").secret)
    address = f"http://127.0.0.1:{port}/api/v1"
    client = httpx.Client(base_url=address, headers=secret, timeout=120, trust_env=False)
    uploads, lists = [], []
    with listening([GLUCODAY, "monitor", f"--port={port}"], port), client:
        start = time.perf_counter()
        importing = subprocess.Popen([GLUCODAY, "import", file], stdout=subprocess.DEVNULL)
        while importing.poll() is None:
            uploads.append(seconds_once(upload))
            lists.append(seconds_once(open_the_list))
            time.sleep(0.7)
        report("The import", time.perf_counter() - start, "s")
    assert len(clinic.names()) == PATIENTS + 1

report(f"The slowest of {len(uploads)} uploads meanwhile", max(uploads), "s", at_most=2)
report("The slowest opening of the list", max(lists), "s", at_most=2)
