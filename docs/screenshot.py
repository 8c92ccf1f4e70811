"""Retake the pictures in the docs: `python -m docs.screenshot`."""

from tests.driver import ROOT, chromium, day_chart, go, serving, settle


def take(name):
    page.mouse.move(0, 0)
    page.wait_for_timeout(800)
    settle(page)
    page.screenshot(path=ROOT / f"docs/pictures/{name}.png")


with serving("--demo") as url, chromium() as browser:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(url)
    page.get_by_test_id("patient-row").first.wait_for()
    take("list")
    page.get_by_test_id("patient-row").first.click()
    day_chart(page).wait_for()
    take("patient")
    page.get_by_test_id("finding").first.click()
    page.get_by_test_id("facet").filter(has_text="Low between").first.click()
    take("pattern")
    page.get_by_role("button", name="Sign off").click()
    take("sign-off")
    page.keyboard.press("Escape")
    settle(page)
    go(page, "Threshold")
    page.get_by_role("radio", name="All patients").click()
    page.get_by_test_id("flags-a-week").wait_for()
    settle(page)
    # Tall enough for the histograms, and the days on either side of the line.
    page.set_viewport_size({"width": 1440, "height": 1066})
    take("threshold")
