import os
import re
from datetime import date, timedelta
from itertools import pairwise

import pytest

from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.wording import long_date
from tests.browser.test_threshold import drag
from tests.builders import usual_readings
from tests.driver import GLUCODAY, day_chart, expect, go, serving, settle, upload

PHONE = {"width": 360, "height": 900}
LOSE_THE_NEXT_MESSAGE = """() => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = () => { WebSocket.prototype.send = send; };
}"""


def open_upload(page, path):
    upload(page, path)
    page.get_by_role("button", name="Import and open").click()
    expect(day_chart(page)).to_be_visible()
    settle(page)


def test_upload_open_a_flagged_day_and_drag(visit, url, uom_2313):
    page = visit(f"{url}/upload")
    open_upload(page, uom_2313)
    flagged = page.get_by_test_id("flagged-day")
    flagged_before, day = flagged.count(), flagged.first.get_attribute("data-date")
    flagged.first.click()
    expect(page).to_have_url(re.compile(f"patient=UoMGlucose2313&day={day}"))
    expect(page.locator(".badge", has_text="Unusual")).to_be_visible()
    expect(day_chart(page)).to_contain_text("Sleep")

    expect(day_chart(page)).to_contain_text("Cause of the flag")

    go(page, "Threshold")
    drag(page, 150)
    page.mouse.up()
    settle(page)
    go(page, "Patient")
    expect(page.get_by_text("You set the threshold")).to_be_visible()
    assert flagged.count() > flagged_before


def test_moving_between_days(visit, url):
    start = date.today() - timedelta(days=50)
    page = visit(f"{url}/patient?day={start}")
    for button, day in (("Next", long_date(start + timedelta(1))), ("Previous", long_date(start))):
        page.get_by_role("button", name=re.compile(f"{button}$")).click()
        expect(page.get_by_role("heading", name=day)).to_be_visible()
    page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile(f"day={start + timedelta(1)}"))
    page.get_by_role("button", name="Next flagged").click()
    expect(page.locator("[data-testid=flagged-day][aria-current]")).to_be_visible()


def test_names_stay_text_and_visitors_stay_apart(visit, url, tmp_path):
    page = visit(f"{url}/upload")
    name = "**A** <b>x</b> [y](http://localhost/) :smile: www.localhost.test $z$"
    (tmp_path / "a.csv").write_text(to_plain_csv(name, usual_readings(days=12)))
    open_upload(page, tmp_path / "a.csv")
    title = page.get_by_role("heading", level=1)
    assert title.inner_text().replace("\u2060", "").strip() == name
    assert title.locator("a, b, strong").count() == 0

    other = visit(page.url)
    expect(other.get_by_text("There is no patient")).to_be_visible()
    expect(day_chart(other)).to_have_count(0)
    go(page, "Patients")
    assert page.get_by_test_id("patient-row").locator("bdi").inner_text() == name


def test_the_dates_are_apart_on_a_phone(visit, url):
    page = visit(f"{url}/patient", viewport=PHONE)
    expect(day_chart(page)).to_be_visible()
    dates = [each.bounding_box() for each in page.locator(".day .tick:visible").all()]
    assert len(dates) > 2
    assert all(left["x"] + left["width"] < right["x"] for left, right in pairwise(dates))


def test_the_curve_editors_labels_are_large_enough_on_a_phone(visit, url):
    page = visit(f"{url}/how_it_works", viewport=PHONE)
    editor = page.locator("svg", has=page.get_by_test_id("curve-handle"))
    expect(editor).to_be_visible()
    assert editor.get_by_text("12:00").bounding_box()["height"] > 11


def test_choices_outlast_a_reload_and_back_takes_one_press(visit, url):
    page = visit(url)
    page.get_by_test_id("patient-row").first.click()
    for name in ("mmol/L", "Classic"):
        page.get_by_role("radio", name=name).click()
    page.get_by_role("tab", name="Metrics").click()
    expect(page).to_have_url(re.compile("tab=metrics"))
    page.reload()
    expect(page.get_by_role("tab", name="Metrics")).to_have_attribute("aria-selected", "true")
    for name in ("mmol/L", "Classic"):
        expect(page.get_by_role("radio", name=name)).to_be_checked()
    page.go_back()
    expect(page.get_by_role("heading", name="Patients")).to_be_visible()


def test_generate_download_and_open(visit, url):
    page = visit(f"{url}/generate")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.path().read_text().startswith("patient,time,glucose_mg_dl\nsimulated-")
    page.get_by_role("button", name="Open this patient").click()
    expect(page.get_by_role("heading", name="simulated-type1-0")).to_be_visible()


def test_the_installed_command_serves_every_screen_from_anywhere(visit, tmp_path):
    command = os.environ.get("GLUCODAY_INSTALLED_COMMAND", GLUCODAY)
    with serving(glucoday=command, cwd=tmp_path) as url:
        page = visit(f"{url}/threshold")
        handle = page.get_by_test_id("threshold-handle")
        expect(handle.locator("output")).to_have_css("background-color", "rgb(29, 38, 51)")
        for screen, proof in {
            "Upload": "simulated-type2-sick-days.csv",
            "How it works": "Baum-Welch",
            "Experiments": "Figure 8",
        }.items():
            go(page, screen)
            expect(page.get_by_text(proof).first).to_be_visible()
            expect(page.get_by_test_id("stException")).to_have_count(0)


class TestThePatientScreen:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        page = class_visit(f"{url}/patient")
        expect(day_chart(page)).to_be_visible()
        return page

    def test_a_day_opens_though_the_server_missed_the_click(self, page):
        """Streamlit drops a message that it has not yet acted on when the next click arrives."""
        first = page.get_by_test_id("day").first
        day = date.fromisoformat(first.get_attribute("data-date"))
        page.evaluate(LOSE_THE_NEXT_MESSAGE)
        first.click()
        expect(page.get_by_role("heading", name=long_date(day))).to_be_visible()
        expect(page).to_have_url(re.compile(f"day={day}"))

    def test_choosing_the_baseline(self, page):
        page.get_by_role("button", name=re.compile("Baseline$")).click()
        last = page.get_by_role("slider").last
        for _ in range(3):
            last.press("ArrowLeft")
        page.wait_for_timeout(500)
        page.get_by_role("button", name="Use these days").click()
        expect(page.get_by_text("with 27 baseline days")).to_be_visible()
        page.keyboard.press("Escape")

    def test_the_chart_follows_the_unit(self, page):
        page.get_by_role("radio", name="mmol/L").click()
        expect(day_chart(page)).to_contain_text("Glucose (mmol/L)")

    def test_the_metrics_have_a_tab(self, page):
        page.get_by_role("tab", name="Metrics").click()
        expect(page.get_by_text("Risk index")).to_be_visible()
