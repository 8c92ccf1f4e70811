"""A stored clinic in Chromium: 100 patients of 90 days, then 1,000, then ten browsers at once."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarks.timing import report
from glucose_core.events import Events
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.store import imports
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import chromium, day_chart, go, serving, settle

# Timed in the page, from a click to the first frame that has what was asked for.
UNTIL = """async (target, selector) => {
  const inList = () => [...document.querySelectorAll(".st-key-patient_list *")];
  const roots = () => [document, ...inList().flatMap((each) => each.shadowRoot ?? [])];
  const start = performance.now();
  target.click();
  do await new Promise(requestAnimationFrame);
  while (!roots().some((root) => root.querySelector(selector)));
  return (performance.now() - start) / 1000;
}"""


def fill(clinic, first, stop):
    for seed in range(first, stop):
        readings = simulate((Profile.TYPE_1, Profile.TYPE_2)[seed % 2], 90, seed).readings
        imports.add(clinic, [imports.Incoming(f"simulated-{seed}", "", readings, Events.of())])


def time_screens(url, patients):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.goto(url)
        lists, opened = [], []
        for row in range(7):
            target = page.get_by_test_id("patient-row").nth(row)
            target.wait_for()
            settle(page)
            opened.append(target.evaluate(UNTIL, ".st-key-day_chart .trace .js-line"))
            settle(page)
            link = page.get_by_test_id("stSidebarNav").get_by_text("Patients", exact=True)
            lists.append(link.evaluate(UNTIL, "[data-testid=patient-row]"))
    report(f"{patients:,} patients: the list, median of 7", median(lists), "s", at_most=1)
    report(f"{patients:,} patients: a patient, median of 7", median(opened), "s", at_most=1)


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


with tempfile.TemporaryDirectory() as folder:
    os.environ["GLUCODAY_DATABASE"] = f"sqlite:///{folder}/clinic.db"
    clinic = Clinic(Database.open(os.environ["GLUCODAY_DATABASE"]), "benchmark")
    with serving() as url:
        for first, stop in ((0, 100), (100, 1000)):
            start = time.perf_counter()
            fill(clinic, first, stop)
            report("Importing a patient", (time.perf_counter() - start) / (stop - first), "s")
            time_screens(url, stop)
        with ThreadPoolExecutor(10) as pool:
            errors = sum(pool.map(errors_in_a_visit, [url] * 10, range(10)))
        report("Errors seen by ten browsers at once", errors, at_most=0)
    report("The database", clinic.database.file.stat().st_size / 2**20, "MB")
