"""What a user waits for, in Chromium, with 90 days of five-minute readings."""

import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.timing import report
from glucose_core.plain_csv import to_plain_csv
from glucose_core.simulation.patients import Profile, simulate
from tests.driver import chromium, day_chart, go, serving, settle

# Timed in the page, from the click to the first frame with another curve.
CHANGE_DAY = """async (button) => {
  const lines = () => [...document.querySelectorAll(".st-key-day_chart .trace .js-line")];
  const curve = () => lines().at(-1)?.getAttribute("d");
  const [before, start] = [curve(), performance.now()];
  button.click();
  do await new Promise(requestAnimationFrame); while (!curve() || curve() === before);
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

with tempfile.TemporaryDirectory() as folder, serving("--demo") as url, chromium() as browser:
    page = browser.new_page(viewport={"width": 1360, "height": 900})
    page.goto(f"{url}/patient")
    day_chart(page).wait_for()
    uploads = []
    for seed in range(5):
        file = Path(folder, f"{seed}.csv")
        file.write_text(to_plain_csv(f"p{seed}", simulate(Profile.TYPE_1, 90, seed).readings))
        go(page, "Upload")
        start = time.perf_counter()
        page.locator("input[type=file]").set_input_files(file)
        page.evaluate(CLICK_OPEN_THEN_CHART)
        uploads.append(time.perf_counter() - start)
        settle(page)
    changes = []
    for day in range(20):
        changes.append(page.get_by_test_id("day").nth(day).evaluate(CHANGE_DAY))
        settle(page)

report("Upload to the first day's chart, median of 5", median(uploads), "s", at_most=2)
report("Change of day, median of 20", median(changes), "s", at_most=0.3)
