"""A stored clinic in Chromium: 10,000 patients of 90 days, tuning on 100,000 days, ten browsers."""

import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from statistics import median

from benchmarks import large_clinic
from benchmarks.timing import report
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
# All the work that one move causes, layout included, for 100 moves.
MOVE_THE_LINE = """(handle) => Array.from({ length: 100 }, (_, step) => {
  const start = performance.now();
  const key = step % 40 < 20 ? "ArrowRight" : "ArrowLeft";
  handle.dispatchEvent(new KeyboardEvent("keydown", { key }));
  handle.getBoundingClientRect();
  return performance.now() - start;
})"""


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


def time_dragging(url):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.set_default_timeout(180_000)
        page.goto(f"{url}/threshold")
        start = time.perf_counter()
        page.get_by_role("radio", name="All patients").click()
        page.get_by_test_id("flags-a-week").wait_for()
        report("Opening a session on the whole clinic", time.perf_counter() - start, "s")
        settle(page)
        days = page.get_by_text("Normal (").first.inner_text()
        work_ms = sorted(page.get_by_test_id("threshold-handle").evaluate(MOVE_THE_LINE))
    report(f"A move of the line, 95th percentile; {days}", work_ms[95], "ms", at_most=16)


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
    with clinic_of(1_300) as url:
        time_dragging(url)
if "browsers" in parts:
    with clinic_of(1_000) as url, ThreadPoolExecutor(10) as pool:
        errors = sum(pool.map(errors_in_a_visit, [url] * 10, range(10)))
    report("Errors seen by ten browsers at once", errors, at_most=0)
