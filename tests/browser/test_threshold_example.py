"""An example day on the Threshold screen is judged by the line that is on show."""

import math

import pytest

from tests.browser.test_threshold import open_the_screen
from tests.driver import expect, settle


def line(page):
    return float(page.get_by_test_id("threshold-handle").get_attribute("aria-valuenow"))


def nearest(page, side):
    row = page.locator(".galleries section").filter(has_text=f"Nearest the line, {side}")
    return row.get_by_test_id("small-curve")


class TestAnExampleDay:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return open_the_screen(class_visit, url)

    def test_an_example_day_quotes_the_line_and_not_its_own_weeks_threshold(self, page):
        quoted = f"days under {line(page):.1f} are flagged"
        nearest(page, "not flagged").first.click()
        expect(page.get_by_role("dialog")).to_contain_text(quoted)
        expect(page.get_by_role("dialog")).to_contain_text("Not flagged")
        page.get_by_role("dialog").get_by_role("button", name="Close").click()

    def test_an_example_day_says_what_a_rate_comes_to_for_its_patient(self, page):
        page.get_by_role("radio", name="All patients").click()
        expect(page.get_by_test_id("flags-a-week")).to_be_visible()
        settle(page)
        rate = f"a false-alarm rate of {100 * math.exp(line(page)):.4g}%"
        nearest(page, "flagged").last.click()
        expect(page.get_by_role("dialog")).to_contain_text(rate)
