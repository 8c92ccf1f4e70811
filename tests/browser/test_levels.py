from datetime import date, timedelta

import pytest

from glucose_core.wording import long_date
from tests.driver import expect, settle


class TestTheSimulatedClinic:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return class_visit(f"{url}/levels")

    def test_its_levels_are_inferred_at_once(self, page):
        expect(page.get_by_text("Inferred level (not measured)")).to_be_visible()
        expect(page.get_by_text("Too weak to act on.")).to_be_visible()
        expect(page.locator(".st-key-inferred")).to_contain_text("Activity")

    def test_it_trains_in_the_background(self, page):
        page.get_by_text("Training the model").click()
        page.get_by_label("Steps of training").fill("30")
        page.get_by_label("Steps of training").press("Enter")
        settle(page)
        page.get_by_role("button", name="Train on this clinic").click()
        expect(page.get_by_text("You can use the other screens meanwhile")).to_be_visible()
        page.get_by_role("button", name="Previous").click()
        expect(page.get_by_text(long_date(date.today() - timedelta(days=2)))).to_be_visible()
        expect(page.get_by_text("were trained on this clinic")).to_be_attached()
