"""What a user waits for in Chromium, beside the earlier release, with 90 days of readings."""

import os
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import earlier_release
from benchmarks.timing import report
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.patients import Profile, simulate
from tests.driver import chromium, day_chart, go, serving, settle

# Timed in the page, from the click to the first frame with another curve.
CHANGE_DAY = """async (button) => {
  const lines = () => [...document.querySelectorAll(".st-key-day_chart .trace .js-line")];
  const curves = () => lines().map((line) => line.getAttribute("d")).join();
  const [before, start] = [curves(), performance.now()];
  button.click();
  do await new Promise(requestAnimationFrame); while (!curves() || curves() === before);
  return (performance.now() - start) / 1000;
}"""
CLICK_OPEN_THEN_CHART = """async () => {
  const until = async (find) => {
    while (!find()) await new Promise((done) => setTimeout(done, 10));
    return find();
  };
  const buttons = () => [...document.querySelectorAll("button")];
  (await until(() => buttons().find((b) => b.textContent.includes("Import and open")))).click();
  await until(() => document.querySelector(".st-key-day_chart .trace .js-line"));
}"""


def measure(browser, url, folder):
    """Median seconds: an upload, a step to the next day, and a jump to a far day; then the
    first jump."""
    page = browser.new_page(viewport={"width": 1360, "height": 900})
    page.goto(f"{url}/upload")
    uploads, steps, jumps = [], [], []
    for seed in range(3):
        file = Path(folder, f"{seed}.csv")
        file.write_text(to_plain_csv(f"file {seed}", simulate(Profile.TYPE_1, 90, seed).readings))
        page.get_by_test_id("stSidebarNav").wait_for()
        go(page, "Upload")
        start = time.perf_counter()
        page.locator("input[type=file]").set_input_files(file)
        page.evaluate(CLICK_OPEN_THEN_CHART)
        uploads.append(time.perf_counter() - start)
        settle(page)
    day_chart(page).wait_for()
    days = page.locator("[data-testid=day], [data-testid=flagged-day]")
    far_apart = np.arange(5) * 37 % 90
    for times, places in ((jumps, far_apart.tolist()), (steps, range(59, 70))):
        for place in places:
            times.append(days.nth(place).evaluate(CHANGE_DAY))
            page.wait_for_timeout(300)
            settle(page)
    page.close()
    return np.array([median(uploads), median(steps), median(jumps), jumps[0]])


with (
    earlier_release.checkout() as release,
    tempfile.TemporaryDirectory() as files,
    chromium() as browser,
):
    with serving("--demo", cwd=release, env=os.environ | {"PYTHONPATH": str(release)}) as url:
        before = measure(browser, url, files)
    with serving("--demo") as url:
        now = measure(browser, url, files)

names = "Upload", "The next day", "A far day", "The first far day"
for what, old, new in zip(names, before, now, strict=True):
    report(f"{what}: release {earlier_release.FIRST_RELEASE}", old, "s")
    report(f"{what}: now", new, "s", at_most=2 if what == "Upload" else None)
report("The next day, as a share of the release's time", now[1] / before[1], at_most=0.333)
report("A far day, as a share of the release's time", now[2] / before[2], at_most=0.333)
