"""A stored clinic in Chromium: 10,000 patients of 90 days, tuning on 100,000 days, ten browsers."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median

from benchmarks import earlier_release, large_clinic
from benchmarks.earlier_release import SECOND_RELEASE
from benchmarks.timing import report
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import (
    GLUCODAY,
    ROOT,
    chromium,
    day_chart,
    free_port,
    go,
    listening,
    serving,
    settle,
)

# Timed in the page, from a click to the first frame that has what was asked for.
UNTIL = """async (target, selector) => {
  const hosts = ".st-key-patient_list *, .st-key-threshold_chart *";
  const inComponents = () => [...document.querySelectorAll(hosts)];
  const roots = () => [document, ...inComponents().flatMap((each) => each.shadowRoot ?? [])];
  const start = performance.now();
  target.click();
  do await new Promise(requestAnimationFrame);
  while (!roots().some((root) => root.querySelector(selector)));
  return (performance.now() - start) / 1000;
}"""
# All the work that one move causes, layout included, for 100 moves.
MOVE_THE_LINE = """(handle) => Array.from({ length: 100 }, (_, step) => {
  const start = performance.now();
  const key = step % 40 < 20 ? "ArrowRight" : "ArrowLeft";
  handle.dispatchEvent(new KeyboardEvent("keydown", { key }));
  handle.getBoundingClientRect();
  return performance.now() - start;
})"""
# Run by each release, since its tables are its own.
FILL_FOR_TUNING = """
import os
from benchmarks import large_clinic
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
database = Database.open(os.environ["GLUCODAY_DATABASE"])
large_clinic.fill(Clinic(database, "benchmark"), 1300, days=90)
"""


def time_screens(url, patients):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.goto(url)
        lists, opened = [], []
        for row in range(5):
            target = page.get_by_test_id("patient-row").nth(row)
            target.wait_for()
            settle(page)
            opened.append(target.evaluate(UNTIL, ".st-key-day_chart .trace .js-line"))
            settle(page)
            link = page.get_by_test_id("stSidebarNav").get_by_text("Patients", exact=True)
            lists.append(link.evaluate(UNTIL, "[data-testid=patient-row]"))
        searches, turns = [], []
        for _ in range(5):
            next_page = page.get_by_role("button", name="Next page")
            turns.append(seconds_until_rows_change(page, next_page.click))
        for number in range(5):
            page.get_by_placeholder("Search").fill(f"simulated-{number}-")
            searches.append(seconds_until_rows_change(page, lambda: page.keyboard.press("Enter")))
    for what, times in {
        "the list": lists,
        "a patient": opened,
        "a page": turns,
        "a search": searches,
    }.items():
        report(f"{patients:,} patients: {what}, median of 5", median(times), "s", at_most=1)


def seconds_until_rows_change(page, act):
    first = page.get_by_test_id("patient-row").first.locator("bdi")
    before, start = first.inner_text(), time.perf_counter()
    act()
    while first.inner_text() == before:
        time.sleep(0.01)
    return time.perf_counter() - start


def time_tuning(code):
    """Seconds to open a session on the whole clinic, the server's processor seconds among them,
    and the milliseconds that each move of the line takes. `code` is the tree to run."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        database = f"sqlite:///{folder}/clinic.db"
        variables = os.environ | {"PYTHONPATH": str(code), "GLUCODAY_DATABASE": database}
        subprocess.run([sys.executable, "-c", FILL_FOR_TUNING], cwd=code, env=variables, check=True)
        port = free_port()
        command = [GLUCODAY, "serve", "--no-browser", f"--port={port}"]
        with listening(command, port, cwd=code, env=variables) as server:
            page = browser.new_page(viewport={"width": 1360, "height": 900})
            page.set_default_timeout(180_000)
            page.goto(f"http://127.0.0.1:{port}/threshold")
            page.get_by_role("columnheader", name="Min/max envelope").wait_for()
            settle(page)
            used, everyone = (
                processor_seconds(server),
                page.get_by_role("radio", name="All patients"),
            )
            seconds = everyone.evaluate(UNTIL, ".team:not([hidden])")
            opening = seconds, processor_seconds(server) - used
            settle(page)
            print(page.get_by_text("Normal (").first.inner_text())
            return *opening, page.get_by_test_id("threshold-handle").evaluate(MOVE_THE_LINE)


def processor_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    user_ticks, system_ticks = fields[11:13]
    return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")


def compare_tuning():
    with earlier_release.checkout(SECOND_RELEASE) as release:
        seconds_before, processor_before, _ = time_tuning(release)
    seconds, processor, moves_ms = time_tuning(ROOT)
    for what, before, now in (
        ("Opening a session on the whole clinic", seconds_before, seconds),
        ("The server's processor time for it", processor_before, processor),
    ):
        report(f"{what}, {SECOND_RELEASE}", before, "s")
        report(f"{what}, now", now, "s")
        report(f"{what}, times as fast", before / now, at_least=3)
    report("A move of the line, 95th percentile", sorted(moves_ms)[95], "ms", at_most=16)


def errors_in_a_visit(url, row):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.set_default_timeout(180_000)
        failures = []
        page.on("pageerror", failures.append)
        problems = page.locator("[data-testid=stException], [data-testid=stAlertContentError]")
        page.goto(url)
        page.get_by_test_id("patient-row").nth(row).click()
        day_chart(page).wait_for()
        page.get_by_role("button", name="Mark reviewed").click()
        page.get_by_text("Marked as reviewed").wait_for()
        seen = problems.count()
        go(page, "Patients")
        page.get_by_test_id("patient-row").first.wait_for()
        return seen + problems.count() + len(failures)


@contextmanager
def clinic_of(patients):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GLUCODAY_DATABASE"] = f"sqlite:///{folder}/clinic.db"
        with closing(Database.open(os.environ["GLUCODAY_DATABASE"])) as database:
            large_clinic.fill(Clinic(database, "benchmark"), patients, days=90)
        with serving() as url:
            yield url


parts = sys.argv[1:] or ["list", "tuning", "browsers"]
if "list" in parts:
    with clinic_of(10_000) as url:
        time_screens(url, 10_000)
if "tuning" in parts:
    compare_tuning()
if "browsers" in parts:
    with clinic_of(1_000) as url, ThreadPoolExecutor(10) as pool:
        errors = sum(pool.map(errors_in_a_visit, [url] * 10, range(10)))
    report("Errors seen by ten browsers at once", errors, at_most=0)
