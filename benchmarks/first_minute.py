"""What a new user waits for, from `glucoday serve` to a patient's tabs, beside release 94a41d8.

Each round starts both on an empty database, in a browser with an empty cache. The browser asks as
soon as the port is open, and clicks as soon as it can.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from statistics import median

from benchmarks import earlier_release
from benchmarks.timing import report, seconds
from tests.driver import GLUCODAY, ROOT, chromium, go, serving, settle

ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3
# Both releases have these patients and tabs.
FIRST_PATIENT = "simulated-type1-low-nights"
LATER_PATIENTS = (
    "simulated-type2-running-high",
    "simulated-type1-pregnancy",
    "simulated-type2-steady",
)
TABS = "Metrics", "Trend", "Record"
TARGETS = {
    "--help": 0.2,
    "--version": 0.2,
    "The first list": 0.333,
    "The first patient": 0.333,
    "A later patient": 0.5,
    **{f"The {tab} tab": 0.5 for tab in TABS},
}
# Timed in the page, from the click to the first frame in which all the `selectors` show.
CLICK_UNTIL = """async (element, selectors) => {
  const start = performance.now();
  const isShown = (each) => each.checkVisibility() && !each.closest("[data-stale=true]");
  const isThere = (selector) => [...document.querySelectorAll(selector)].some(isShown);
  element.click();
  while (!selectors.every(isThere)) {
    if (performance.now() - start > 60000) throw new Error(`No ${selectors} came.`);
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - start) / 1000;
}"""
DAY_CURVE, PROFILE = (f".st-key-{key} .trace .js-line" for key in ("day_chart", "findings_profile"))
IN_TAB = {"Metrics": ".trace", "Trend": ".trace", "Record": "[data-testid=stForm] input"}


def open_patient(page, name, charts=(DAY_CURVE, PROFILE)):
    row = page.get_by_test_id("patient-row").filter(has_text=name)
    taken = row.evaluate(CLICK_UNTIL, charts)
    settle(page)
    return taken


def open_tab(page, name):
    tab = page.get_by_role("tab", name=name)
    panel = f"[role=tabpanel][aria-labelledby='{tab.get_attribute('id')}']"
    taken = tab.evaluate(CLICK_UNTIL, [f"{panel} {IN_TAB[name]}"])
    settle(page)
    return taken


def one_round(browser, folder):
    """Seconds for each step, by its name."""
    with tempfile.TemporaryDirectory() as data, browser.new_context() as context:
        settings = {"PYTHONPATH": str(folder), "GLUCODAY_DATABASE": f"sqlite:///{data}/clinic.db"}
        place = {"cwd": folder, "env": os.environ | settings, "stdout": subprocess.DEVNULL}
        for flag in ("--help", "--version"):
            yield flag, seconds(partial(subprocess.run, [GLUCODAY, flag], check=True, **place), 1)
        # The release opened a patient on one chart, where there are now two.
        charts = [DAY_CURVE, PROFILE] if folder == ROOT else [DAY_CURVE]
        page, start = context.new_page(), time.perf_counter()
        page.set_viewport_size({"width": 1360, "height": 900})
        with serving(**place) as url:
            page.goto(url, wait_until="commit")
            page.get_by_test_id("patient-row").first.wait_for(timeout=120_000)
            yield "The first list", time.perf_counter() - start
            yield "The first patient", open_patient(page, FIRST_PATIENT, charts)
            for name in LATER_PATIENTS:
                go(page, "Patients")
                yield "A later patient", open_patient(page, name, charts)
                for tab in TABS:
                    yield f"The {tab} tab", open_tab(page, tab)


with earlier_release.checkout(earlier_release.SECOND_RELEASE) as release, chromium() as browser:
    times = {release: defaultdict(list), ROOT: defaultdict(list)}
    for folder in times:
        # As pip leaves an installed package.
        for package in ("glucose_core", "pages"):
            compileall.compile_dir(folder / package, quiet=1)
    for _ in range(ROUNDS):
        for folder, own in times.items():
            for step, taken in one_round(browser, folder):
                own[step].append(taken)

for step, target in TARGETS.items():
    before, now = (median(own[step]) for own in times.values())
    report(
        f"{step}: {now:.2f} s, against the release's {before:.2f} s", now / before, at_most=target
    )
