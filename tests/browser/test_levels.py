from datetime import date, timedelta

from glucose_core.wording import long_date
from tests.driver import ROOT, day_chart, expect, go, upload


def test_the_simulated_clinic_is_inferred_at_once_and_trains_in_the_background(visit, url):
    page = visit(f"{url}/levels")
    expect(page.get_by_text("Inferred level (not measured)")).to_be_visible()
    expect(page.get_by_text("Too weak to act on.")).to_be_visible()
    expect(page.locator(".st-key-inferred")).to_contain_text("Activity")
    page.get_by_text("Training the model").click()
    page.get_by_label("Steps of training").fill("30")
    page.get_by_label("Steps of training").press("Enter")
    page.get_by_role("button", name="Train on this clinic").click()
    expect(page.get_by_text("You can use the other screens meanwhile")).to_be_visible()
    page.get_by_role("button", name="Previous").click()
    expect(page.get_by_text(long_date(date.today() - timedelta(days=2)))).to_be_visible()
    expect(page.get_by_text("were trained on this clinic")).to_be_attached()


def test_a_new_patient_is_asked_for_their_group(visit, url):
    page = visit(f"{url}/upload")
    upload(page, ROOT / "sample_data/simulated-type2-sick-days.csv")
    page.get_by_role("button", name="Import and open").click()
    expect(day_chart(page)).to_be_visible()
    go(page, "Levels")
    page.get_by_text("Type 2", exact=True).click()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Body mass is taken as 75 kg")).to_be_visible()
    expect(page.get_by_text("Missing for this day: meals")).to_be_visible()
