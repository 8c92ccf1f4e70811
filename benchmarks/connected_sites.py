"""Connected sites, with a kill halfway: `connected_sites [PATIENTS [MINUTES]]`.

Each loopback site gains a reading every five minutes and a bolus every hour, by a formula that
also says what must end up stored. It uses GLUCODAY_BENCHMARK_DATABASE, or else a SQLite file.
"""

import math
import multiprocessing
import os
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC

import sqlalchemy as sa

from benchmarks import large_clinic
from benchmarks.timing import peak_megabytes, report, seconds_once
from glucose_core.importers.nightscout.times import instant
from glucose_core.monitor.intake import readings
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.nightscout.items import iso
from glucose_core.monitor.sources import addresses, connecting, spans
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.store import live, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, free_port, listening
from tests.monitor.stand_in_site import TOKEN, Site, serving_sites

PATIENTS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
MINUTES = float(sys.argv[2]) if len(sys.argv) > 2 else 11
STEP_SECONDS, DOWN_SECONDS = 300, 10


def seconds_of(number, first, last, step=STEP_SECONDS):
    """When a site has an item. Each site has its own phase."""
    return range(math.ceil(first) + (number - math.ceil(first)) % step, math.floor(last) + 1, step)


def mg_dl_at(second):
    return round(140 + 50 * math.sin(second / 4000))


class FormulaSite(Site):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def page(self, collection, query):
        if collection == "profile":
            return []
        filters = {key.partition("$")[2].rstrip("]"): text for key, text in query.items()}
        bounds = {key: instant(text).timestamp() for key, text in filters.items() if key}
        first, last = bounds.get("gte", 0), min(time.time(), bounds.get("lte") or bounds["lt"] - 1)
        step = STEP_SECONDS if collection == "entries" else 3600
        times = seconds_of(self.number, first, last, step)[::-1][: int(query["count"])]
        if collection == "entries":
            return [{"_id": f"e{t}", "date": 1000 * t, "sgv": mg_dl_at(t)} for t in times]
        return [{"_id": f"t{t}", "created_at": iso(1000 * t), "insulin": 1} for t in times]


def serve(address):
    with serving_sites() as server:
        server.sites.update({str(number): FormulaSite(number) for number in range(PATIENTS + 1)})
        address.put(server.url)
        time.sleep(86_400)


def connect(number, name, days):
    site = connecting.Site(addresses.parse(f"{url}/{number}"), TOKEN, timezone="UTC")
    return connecting.connect(clinic, name, site, days, despite_doubt=True).device_id


def longest_wait(seconds):
    """Watches for this long. Returns the most that a reading was on its site and not yet stored."""
    longest, stop = 0, time.time() + seconds
    while time.time() < stop:
        with clinic.database.reading() as db:
            oldest = db.scalar(sa.select(sa.func.min(tables.devices.c.latest_utc)))
        next_reading = oldest.replace(tzinfo=UTC).timestamp() + STEP_SECONDS
        longest = max(longest, time.time() - next_reading)
        time.sleep(1)
    return longest


def wrong_readings(number, device_id, since, until):
    with clinic.database.reading() as db:
        device = live.devices.active(db, device_id)
        sent = readings.load(db, live.devices.import_of(db, device_id), None, Clock.of(device))
    stored = zip(sent.utc.astype(int).tolist(), sent.mg_dl.tolist(), strict=True)
    expected = [(second, mg_dl_at(second)) for second in seconds_of(number, since, until)]
    found = [each for each in stored if since <= each[0] <= until]
    return len(set(found) ^ set(expected)) + len(found) - len(set(found))


address = multiprocessing.Queue()
multiprocessing.get_context("fork").Process(target=serve, args=[address], daemon=True).start()
url = address.get()
with tempfile.TemporaryDirectory() as folder:
    database_url = os.environ.get("GLUCODAY_BENCHMARK_DATABASE", f"sqlite:///{folder}/clinic.db")
    os.environ |= {"GLUCODAY_DATABASE": database_url, "GLUCODAY_KEY_FILE": f"{folder}/key"}
    with closing(Database.open(database_url)) as database:
        clinic, port = Clinic(database, "benchmark"), free_port()
        large_clinic.fill(clinic, PATIENTS, days=38)
        connected = [connect(number, name, days=1) for number, name in enumerate(clinic.names())]
        command, started = [GLUCODAY, "monitor", f"--port={port}"], time.time()
        with listening(command, port) as monitor:
            before = longest_wait(MINUTES * 30)
            monitor.kill()
        after = longest_wait(DOWN_SECONDS)
        with listening(command, port) as monitor:
            after = max(after, longest_wait(MINUTES * 30))
            megabytes = peak_megabytes(monitor)
        span = round(started) - 20 * 3600, round(time.time()) - STEP_SECONDS
        wrong = sum(wrong_readings(*each, *span) for each in enumerate(connected))
        first_fetch = seconds_once(lambda: connect(PATIENTS, "new", spans.FIRST_DAYS))
        reread = seconds_once(lambda: Syncer(clinic).sync("new"))

report("Longest wait of any reading, before the kill", before, "s", at_most=300)
report(f"The same through the kill and {DOWN_SECONDS} s of downtime", after, "s", at_most=300)
report("Readings lost, wrong or stored twice", wrong, at_most=0)
report("The monitor's peak memory", megabytes, "MB")
report(f"Connecting one patient, with {spans.FIRST_DAYS} days", first_fetch, "s")
report(f"Reading their last {spans.REREAD_DAYS} days again", reread, "s")
