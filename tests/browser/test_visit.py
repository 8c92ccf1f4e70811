"""A clinician's visit, in the simulated clinic."""

import re
from datetime import date, timedelta

import pytest

from glucose_core.record.period import Period
from glucose_core.wording import day_and_month, long_date, short_date
from tests.driver import day_chart, expect, go
from tests.store.test_signing import pages

YESTERDAY = date.today() - timedelta(days=1)
LAPTOP = {"width": 1440, "height": 900}


def finding(page, words):
    return page.get_by_test_id("finding").filter(has_text=words).first


def test_from_the_list_to_a_signed_pdf_in_five_clicks(visit, url):
    page = visit(url)
    page.get_by_test_id("patient-row").first.click()
    page.get_by_role("button", name="Sign off").click()
    draft = page.get_by_label("Interpretation")
    expect(draft).to_have_value(re.compile("^Glucose is.*concern is hypoglycaemia", re.DOTALL))
    draft.fill(draft.input_value().partition("\n")[2])
    page.get_by_label("Plan").click()
    page.keyboard.type("Telephone *today*.")
    page.get_by_role("button", name="Sign as").click()
    with page.expect_download() as download:
        page.get_by_role("dialog").get_by_role("button", name="PDF").click()
    first, *_ = pages(download.value.path().read_bytes())
    for words in ("low-nights (simulated)", "Telephone *today*.", "Signed by demo visitor"):
        assert words in first
    assert "Glucose is" not in first

    page.get_by_role("dialog").get_by_role("button", name="Next patient").click()
    expect(page.get_by_role("heading", name="simulated-type2-running-high")).to_be_visible()
    expect(page.get_by_role("dialog")).to_have_count(0)
    go(page, "Patients")
    page.get_by_test_id("patient-row").filter(has_text="low-nights").click()
    page.get_by_role("tab", name="Signed reviews").click()
    page.get_by_role("button", name="Amend").click()
    page.get_by_label("Plan").fill("Seen in clinic.")
    page.get_by_role("button", name="Sign the amendment").click()
    expect(page.get_by_text("replaced by an amendment")).to_be_visible()
    expect(page.get_by_text("Amended by demo visitor")).to_be_visible()


def test_a_plan_and_its_date_show_once_there_are_later_readings(visit, url):
    first, last, due = (YESTERDAY + timedelta(days=step) for step in (-8, -7, 15))
    page = visit(f"{url}/patient?patient=simulated-type1-low-nights&from={first}&to={last}")
    page.get_by_role("button", name="Sign off").click()
    expect(page.get_by_role("dialog")).to_contain_text("at least 72 hours")
    page.get_by_label("Plan").fill("A *snack* at bedtime.")
    page.get_by_role("spinbutton", name="year").click()
    page.keyboard.type(f"{due:%Y%m%d}")
    page.get_by_role("button", name="Sign as").click()
    expect(page.get_by_role("dialog")).to_contain_text(f"Look again on {short_date(due)}.")
    page.get_by_role("button", name="Close").click()
    page.get_by_text(f"A *snack* at bedtime. Look again on {short_date(due)}.").click()
    expect(page.get_by_text(f"Since: {Period(YESTERDAY, 7).label}")).to_be_visible()
    expect(page.get_by_text("they do not show its effect")).to_be_visible()


def test_any_dates_and_since_the_last_review(visit, url):
    first, last = (YESTERDAY - timedelta(days=back) for back in (30, 20))
    page = visit(f"{url}/patient?from={first}&to={last}")
    page.get_by_role("button", name="Mark reviewed").click()
    page.get_by_role("button", name=f"{day_and_month(first)} to {day_and_month(last)}").click()
    page.get_by_role("button", name="Since the last review").first.click()
    expect(page).to_have_url(re.compile(f"from={last}&to={YESTERDAY}"))
    page.keyboard.press("Escape")
    page.get_by_role("radio", name="7 days").click()
    week = f"{day_and_month(YESTERDAY - timedelta(days=6))} to"
    page.get_by_role("button", name=week).click()
    page.get_by_role("button", name="Show these dates").click()
    expect(page).to_have_url(re.compile(f"from={YESTERDAY - timedelta(days=6)}"))


class TestTheList:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return class_visit(url)

    def test_it_has_four_groups(self, page):
        for group in ("Urgent", "To review", "No recent data", "On target"):
            expect(page.get_by_role("heading", name=group)).to_be_visible()

    def test_a_sorted_and_filtered_list_keeps_its_address_and_downloads(self, page):
        rows = page.get_by_test_id("patient-row")
        page.get_by_role("button", name="Over 250", exact=True).click()
        expect(rows.first).to_contain_text("running-high")
        page.get_by_role("radio", name="No recent data").click()
        expect(rows).to_have_text([re.compile("lapsed.*No data for")])
        expect(page).to_have_url(re.compile("sort=highs.*group=no_data"))
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        assert len(download.value.path().read_text().splitlines()) == 2


class TestTheFindings:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return class_visit(f"{url}/patient?patient=simulated-type1-low-nights", LAPTOP)

    def test_they_and_the_curve_are_in_view(self, page):
        expect(day_chart(page).get_by_text("Sleep").first).to_be_in_viewport()
        expect(day_chart(page).locator(".xtick").first).to_be_in_viewport(ratio=1)
        expect(page.locator(".st-key-findings_profile .xtick").first).to_be_in_viewport(ratio=1)
        expect(page.locator(".st-key-headline")).to_contain_text("prolonged lows")
        expect(page.get_by_test_id("finding").last).to_be_in_viewport(ratio=1)

    def test_a_pattern_opens_its_days(self, page):
        finding(page, "prolonged lows").click()
        page.get_by_test_id("facet").filter(has_text="Low between").click()
        expect(page).to_have_url(re.compile("finding=low-"))
        overlay = page.locator(".st-key-overlay")
        expect(overlay).to_contain_text("Days with the pattern")
        spot = overlay.locator(".scatterlayer .trace").last.locator(".point").nth(54).bounding_box()
        page.mouse.move(spot["x"] - 1, spot["y"])
        expect(overlay.locator(".hovertext")).to_be_visible()
        page.wait_for_timeout(300)
        page.mouse.click(spot["x"], spot["y"], delay=100)
        expect(day_chart(page)).to_be_visible()
        night = YESTERDAY - timedelta(days=4)
        page.get_by_role("button", name=day_and_month(night), exact=True).click()
        expect(page.get_by_role("heading", name=long_date(night))).to_be_visible()

    def test_a_change_opens_the_days_before_and_after(self, page):
        finding(page, "Since about").click()
        for side in ("before", "after"):
            expect(page.locator(f".st-key-change_{side}")).to_be_visible()


class TestTheWeeks:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        first = YESTERDAY - timedelta(days=89)
        return class_visit(f"{url}/patient?tab=calendar&from={first}&to={YESTERDAY}", LAPTOP)

    def test_they_fit_the_window(self, page):
        expect(page.get_by_test_id("calendar-day").last).to_be_in_viewport(ratio=1)

    def test_the_pointer_shows_a_reading(self, page):
        hours = page.get_by_test_id("calendar-day").last.locator(".hours")
        hours.hover(position={"x": hours.bounding_box()["width"] * 12.04 / 24, "y": 2})
        expect(page.get_by_role("tooltip")).to_contain_text(re.compile(r"12:00 · \d+ mg/dL"))

    def test_they_are_coloured_by_state(self, page):
        days = page.get_by_test_id("calendar-day")
        page.get_by_role("radio", name="Model's state").click()
        expect(page).to_have_url(re.compile("colour=state"))
        expect(days.last.locator("[data-name=Sleep]").first).to_be_visible()

    def test_the_keyboard_opens_a_day(self, page):
        page.get_by_test_id("calendar-day").first.press("End")
        page.keyboard.press("ArrowUp")
        page.keyboard.press("Enter")
        expect(
            page.get_by_role("heading", name=long_date(YESTERDAY - timedelta(1)))
        ).to_be_visible()


class TestTrendAndTherapy:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return class_visit(f"{url}/patient?tab=trend")

    def test_the_trend_has_a_bar_for_each_week(self, page):
        page.get_by_role("tab", name="Trend").click()
        expect(page.locator(".st-key-trend .bars").first.locator(".point")).to_have_count(9)

    def test_a_change_of_treatment_is_noted_and_compared(self, page):
        page.get_by_role("tab", name="Trend").click()
        page.get_by_role("button", name="Note a change").click()
        page.get_by_label("What changed").fill("A *new* pump")
        page.get_by_role("button", name="Save").click()
        # It is dated today, after the last reading.
        expect(page.get_by_text("will be compared once there are readings")).to_be_visible()
        page.get_by_role("spinbutton", name="year").click()
        page.keyboard.type(f"{YESTERDAY - timedelta(days=7):%Y%m%d}")
        page.get_by_role("button", name="Save").click()
        expect(page.locator(".st-key-treatment_before")).to_be_visible()
        page.keyboard.press("Escape")

    def test_insulin_is_given_by_weight(self, page):
        page.get_by_role("tab", name="Therapy").click()
        page.get_by_role("button", name="Change weight").click()
        page.get_by_label("Weight (kg)").fill("50")
        page.get_by_role("button", name="Save").click()
        expect(page.locator(".therapy-figures")).to_contain_text("Per kg, at 50 kg")
        page.keyboard.press("Escape")

    def test_the_logs_show_as_a_week(self, page):
        page.get_by_role("tab", name="Therapy").click()
        page.get_by_role("radio", name="Week", exact=True).click()
        expect(page.locator(".st-key-therapy_week .annotation")).to_have_count(7)
        expect(page).to_have_url(re.compile("tab=logs.*therapy=week"))

    def test_the_logs_show_as_mealtimes(self, page):
        page.get_by_role("tab", name="Therapy").click()
        page.get_by_role("radio", name="Mealtimes").click()
        expect(page.locator(".st-key-after_breakfast")).to_contain_text("Hours after the meal")

    def test_the_logs_show_as_a_table(self, page):
        page.get_by_role("tab", name="Therapy").click()
        page.get_by_role("radio", name="Table").click()
        expect(page.get_by_test_id("stDataFrame")).to_be_visible()
