"""Retake the README's picture: `python -m docs.screenshot`."""

from tests.driver import ROOT, chromium, day_chart, serving, settle

with serving("--demo") as url, chromium() as browser:
    page = browser.new_page(viewport={"width": 1360, "height": 980})
    page.goto(f"{url}/patient")
    day_chart(page).wait_for()
    settle(page)
    page.screenshot(path=ROOT / "docs/screenshot.png")
