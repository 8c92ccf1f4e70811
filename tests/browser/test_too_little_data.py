"""The Learn and Estimate screens say what a patient lacks, and offer a way on."""

from tests.driver import expect, go


def with_an_empty_record(visit, url):
    page = visit(f"{url}/forecast")
    page.get_by_role("button", name="New diary").click()
    page.get_by_label("The patient's id").fill("empty")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_text("This patient has no finger-sticks")).to_be_visible()
    page.keyboard.press("Escape")
    return page


def test_a_lesson_offers_a_simulated_patient(visit, url):
    page = with_an_empty_record(visit, url)
    go(page, "How it works")
    page.get_by_role("button", name="Open a simulated patient").click()
    expect(page.get_by_text("This day scores")).to_be_visible()


def test_levels_say_when_there_are_no_logs(visit, url):
    page = with_an_empty_record(visit, url)
    go(page, "Levels")
    page.get_by_text("Type 1", exact=True).click()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("This patient has no logs")).to_be_visible()
