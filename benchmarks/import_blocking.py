"""While one file of 350 patients is imported, how long do an upload and the patient list wait?"""

import os
import subprocess
import tempfile
import time
from datetime import date
from pathlib import Path

import httpx

from benchmarks import large_clinic
from benchmarks.timing import report, seconds_once
from glucose_core.clock import utc_now
from glucose_core.monitor import devices
from glucose_core.store import roster
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, free_port, listening
from tests.monitor.helpers import ending_at, header


def upload():
    client.post("entries", json=ending_at(utc_now(), [45] * 3)).raise_for_status()


def open_the_list():
    clinic.log("viewed the patient list")
    roster.order(clinic, roster.View(date.today()))


with tempfile.TemporaryDirectory() as folder:
    os.environ["GLUCODAY_DATABASE"] = f"sqlite:///{folder}/clinic.db"
    clinic, port = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark"), free_port()
    file = large_clinic.write_file(Path(folder, "many.csv"))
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
    assert len(clinic.names()) == large_clinic.PATIENTS_IN_A_FILE + 1

report(f"The slowest of {len(uploads)} uploads meanwhile", max(uploads), "s", at_most=2)
report("The slowest opening of the list", max(lists), "s", at_most=2)
