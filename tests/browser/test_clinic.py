import csv
import io
import re
from datetime import date

import pytest

from glucose_core import Unit
from glucose_core.record.identity import Identity, Stated
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.review.marks import Verdict
from glucose_core.store import archive, describing, judgements
from tests.browser.conftest import AWKWARD
from tests.builders import usual_readings, with_event
from tests.driver import day_chart, expect, go, settle, upload
from tests.monitor.helpers import wait_until
from tests.review.helpers import steady
from tests.store.helpers import days_of, get, put, review_of
from tests.store.test_brought import bring
from tests.store.test_people import RECORD


def test_from_the_list_to_a_reviewed_day(visit, stored):
    url, clinic = stored
    page = visit(url)
    rows = page.get_by_test_id("patient-row")
    expect(rows).to_have_count(3)
    expect(rows.first).to_contain_text(re.compile("prolonged lows.*Never"))
    every_reason = rows.first.locator("> :nth-child(2)")
    unusual = len(review_of(clinic, AWKWARD).unusual_days)
    expect(every_reason).to_have_attribute("title", re.compile(f"{unusual} unusual days to"))
    rows.first.click()
    expect(day_chart(page)).to_be_visible()
    page.get_by_test_id("finding").first.click()
    nights = page.get_by_test_id("facet")
    expect(nights.first).to_contain_text("Prolonged low on")
    nights.nth(1).click()
    opened = re.search(r"on \w+ (\d+) Feb", nights.nth(1).inner_text())[1]
    expect(page.get_by_role("heading", name=f"{opened} February")).to_be_visible()
    page.get_by_role("button", name=re.compile("Review$")).click()
    page.get_by_role("radio", name="Real event").click()
    page.get_by_label("Note").fill("*Ran* late")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.get_by_text("*Ran* late").first).to_be_visible()
    assert get(clinic, AWKWARD).verdicts == {date(2025, 2, int(opened)): Verdict.REAL_EVENT}

    go(page, "Patients")
    expect(every_reason).to_have_attribute("title", re.compile(f"{unusual - 1} unusual days to"))
    assert {"viewed", "reviewed a day"} <= {row.action for row in clinic.history(AWKWARD)}


def test_the_list_is_searched(visit, stored):
    url, _ = stored
    page = visit(url)
    page.get_by_placeholder("Search").fill("STEAD")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("patient-row")).to_have_count(1)


def test_the_baseline_bar_follows_the_open_day_without_the_server(visit, stored):
    url, clinic = stored
    schedule, sunday, monday = get(clinic, AWKWARD).schedule, date(2025, 2, 16), date(2025, 2, 17)
    page = visit(f"{url}/patient?day={sunday}")
    expect(day_chart(page)).to_be_visible()

    def marked():
        days = page.locator(".in-baseline").evaluate_all("all => all.map(day => day.dataset.date)")
        return tuple(map(date.fromisoformat, days))

    assert marked() == schedule.baseline_for(sunday).dates
    page.evaluate("() => { WebSocket.prototype.send = () => {}; }")
    page.keyboard.press("ArrowRight")
    assert marked() == schedule.baseline_for(monday).dates != schedule.baseline_for(sunday).dates


def test_a_day_is_set_aside_and_restored(visit, stored):
    url, clinic = stored
    page = visit(f"{url}/patient?patient=steady&tab=calendar")
    page.get_by_test_id("calendar-day").nth(2).click()
    expect(page.get_by_role("heading", name="Wednesday 8 January")).to_be_visible()
    page.get_by_role("button", name=re.compile("Review$")).click()
    page.get_by_text("Set bad sensor data aside").click()
    page.get_by_role("button", name="Set aside").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert len(get(clinic, "steady").grid) == 11
    page.get_by_role("tab", name="Weeks").click()
    aside = page.get_by_role("button", name="Wednesday 8 January 2025: no readings")
    expect(aside.locator("[data-name='Set aside']").first).to_be_visible()
    expect(aside.locator("[data-name='In range']")).to_have_count(0)
    page.get_by_role("tab", name="Record").click()
    page.get_by_role("button", name="Restore").click()
    expect(page.get_by_role("button", name="Restore")).to_have_count(0)
    assert len(get(clinic, "steady").grid) == 12


def test_the_report_keeps_names_as_text_and_the_csv_holds_no_formula(visit, stored, tmp_path):
    url, clinic = stored
    for day in range(6, 20):
        verdict = get(clinic, AWKWARD).verdicts.get(date(2025, 2, day))
        judgements.review_day(
            clinic, AWKWARD, date(2025, 2, day), verdict, "@SUM(1);=2 " + "長い note " * 200
        )
    page = visit(f"{url}/patient")
    page.get_by_role("button", name="Report").click()
    for name, label in (("page.html", "Web page"), ("scores.csv", "Day scores")):
        with page.expect_download() as download:
            page.get_by_role("button", name=label).click()
        download.value.save_as(tmp_path / name)
    page.get_by_role("button", name="Text for the health record").click()
    expect(page.get_by_test_id("stCode")).to_contain_text("Lower than usual")
    assert sum(row.action.startswith("exported") for row in clinic.history(AWKWARD)) == 3

    text = (tmp_path / "scores.csv").read_text("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len(rows) == 14
    assert rows[0]["patient"] == f"'{AWKWARD}"
    assert rows[0]["notes"].startswith("'@SUM(1);'=2")
    assert float(rows[-1]["score"]) < float(rows[-1]["threshold"])

    sheet = visit("about:blank")
    sheet.set_content((tmp_path / "page.html").read_text("utf-8"))
    assert sheet.get_by_role("heading", level=1).inner_text() == AWKWARD
    expect(sheet.get_by_role("listitem").first).to_contain_text("Prolonged low on")


def test_a_threshold_that_is_only_tried_stays_out_of_the_report(visit, stored):
    url, clinic = stored
    saved = review_of(clinic, "steady")
    page = visit(f"{url}/threshold?patient=steady")
    page.get_by_label("False alarms (%)").fill("60")
    page.get_by_role("button", name="Target false alarms").click()
    go(page, "Patient")
    expect(page.get_by_text("You set the threshold")).to_be_visible()
    assert page.get_by_test_id("flagged-day").count() > len(saved.unusual_days)
    page.get_by_role("button", name="Report").click()
    page.get_by_role("button", name="Text for the health record").click()
    expect(page.get_by_test_id("stCode")).to_contain_text(
        f"Unusual days: {len(saved.unusual_days)} of {saved.scored_days}"
    )


def test_a_reading_that_arrives_meanwhile_discards_no_choice_of_baseline(visit, stored):
    url, clinic = stored
    record = usual_readings(days=40)
    put(clinic, days_of(record, 0, 35), "live")
    page = visit(f"{url}/patient?patient=live")
    page.get_by_role("button", name=re.compile("Baseline$")).click()
    for _ in range(3):
        page.get_by_role("slider").last.press("ArrowLeft")
    page.wait_for_timeout(500)
    put(clinic, days_of(record, 0, 37), "live")
    page.get_by_role("button", name="Use these days").click()
    expect(page.get_by_text("with 27 baseline days")).to_be_visible()


def test_a_reading_that_arrives_meanwhile_discards_no_choice_of_targets(visit, stored):
    url, clinic = stored
    record = usual_readings(days=4)
    put(clinic, days_of(record, 0, 2), "live")
    page = visit(f"{url}/patient?patient=live&tab=record")
    expect(page.get_by_role("radio", name="Pregnancy, type 1")).to_be_visible()
    put(clinic, record, "live")
    page.get_by_role("radio", name="Pregnancy, type 1").click()
    expect(page.get_by_text("changed targets")).to_be_attached()
    assert get(clinic, "live").preset == "pregnancy"


def test_a_patient_is_given_a_name_an_id_and_a_tag(visit, stored):
    url, clinic = stored
    put(clinic, usual_readings(days=3), "export")
    page = visit(f"{url}/patient?patient=export&tab=record")
    page.get_by_label("Name", exact=True).fill("Simulated Alpha")
    page.get_by_role("textbox", name="Id", exact=True).fill("A1")
    page.get_by_role("combobox", name="Tags").fill("pump")
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="Simulated Alpha")).to_be_visible()
    expect(page).to_have_url(re.compile("patient=A1"))

    assert get(clinic, "export").identity.tags == ("pump",)


@pytest.fixture
def alpha(stored):
    """The stored clinic, with a named and tagged patient A1."""
    _, clinic = stored
    put(clinic, days_of(usual_readings(days=6), 0, 3), "A1")
    describing.describe(clinic, "A1", full_name="Simulated Alpha", tags=["pump"])
    return stored


def test_two_records_are_merged(visit, alpha):
    url, clinic = alpha
    put(clinic, days_of(usual_readings(days=6), 3, 6), "export (2)")
    page = visit(f"{url}/patient?patient=export (2)&tab=record")
    page.get_by_role("button", name="Merge").click()
    page.get_by_role("combobox", name="Merge into").fill("Alpha")
    page.get_by_role("option", name="Simulated Alpha (A1)").click()
    page.get_by_role("button", name="Merge permanently").click()
    expect(page.get_by_role("heading", name="Simulated Alpha")).to_be_visible()
    assert len(get(clinic, "A1").grid) == 6


def test_a_deleted_patient_is_restored_from_an_export_whose_address_expires(visit, alpha, tmp_path):
    url, clinic = alpha
    page = visit(f"{url}/patient?patient=A1&tab=record")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    download.value.save_as(tmp_path / "all.zip")
    archive.delete(clinic, "A1")
    upload(page, tmp_path / "all.zip")
    page.get_by_role("button", name="Import and open").click()
    expect(page.get_by_role("heading", name="Simulated Alpha")).to_be_visible()

    assert get(clinic, "A1").identity.tags == ("pump",)
    go(page, "Patients")
    wait_until(lambda: not page.request.get(download.value.url).ok)


def test_the_list_is_filtered_by_tag_and_hides_names(visit, alpha):
    url, _ = alpha
    page = visit(url)
    page.get_by_role("combobox", name="Tag").click()
    page.get_by_role("option", name="pump").click()
    expect(page.get_by_test_id("patient-row")).to_have_text([re.compile("Simulated Alpha")])
    page.get_by_text("Hide names").click()
    expect(page.get_by_test_id("patient-row")).not_to_contain_text("Alpha")


def test_two_people_saving_details_lose_nothing(visit, stored):
    url, clinic = stored
    put(clinic, usual_readings(days=1), "shared")
    page = visit(f"{url}/patient?patient=shared&tab=record")
    name, number = page.get_by_label("Name", exact=True), page.get_by_label("Record number")
    name.fill("Mine")
    page.get_by_role("combobox", name="Tags").fill("my tag")
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    describing.describe(clinic, "shared", full_name="Theirs", record_number="7", tags=["their tag"])
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Name is now: Theirs")).to_be_visible()
    expect(name).to_have_value("Mine")
    expect(number).to_have_value("7")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="Mine")).to_be_visible()
    assert get(clinic, "shared").identity == Identity("Mine", None, "7", ("their tag", "my tag"))


def test_the_name_that_a_file_brought_leaves_the_form_with_it(visit, stored):
    url, clinic = stored
    put(clinic, days_of(RECORD, 10, 12), name := "unnamed")
    page = visit(f"{url}/patient?patient={name}&tab=metrics")
    settle(page)
    bring(clinic, 0, Stated("Wrong Person"), name)
    page.get_by_role("tab", name="Record").click()
    expect(page.get_by_label("Name", exact=True)).to_have_value("Wrong Person")
    page.get_by_role("button", name="Undo").first.click()
    page.get_by_role("button", name="Remove this file's readings").click()
    expect(page.get_by_label("Name", exact=True)).to_have_value("")


def test_another_model_fills_the_list_beside_the_request(visit, stored):
    url, clinic = stored
    for number in range(11):
        put(clinic, usual_readings(days=1), f"brief {number}", list_periods=())
    page = visit(url)
    page.get_by_role("radio", name="Classic").click()
    expect(page.get_by_test_id("patient-row")).to_have_count(len(clinic.names()))
    expect(page.get_by_text("the order may still change")).to_have_count(0)


def test_an_earlier_low_is_a_click_away(visit, stored):
    url, clinic = stored
    put(clinic, with_event(steady(30), "2025-03-10T02:00", 180, 40), "earlier")
    page = visit(f"{url}/patient?patient=earlier&day=2025-03-30")
    page.get_by_test_id("finding").filter(has_text="on 10 Mar").click()
    expect(page.get_by_role("heading", name="Monday 10 March 2025")).to_be_visible()


def test_a_second_signer_reads_the_first(visit, stored):
    url, clinic = stored
    put(clinic, with_event(steady(3), "2025-03-29T02:00", 180, 40), "two signers")
    page = visit(f"{url}/patient?patient=two signers", viewport={"width": 1360, "height": 700})
    page.get_by_role("button", name="Sign off").click()
    page.get_by_label("Plan").fill("Lower.")
    shown = review_of(clinic, "two signers")
    signing.sign(clinic, shown, Report.of(shown, Unit.MG_DL, clinic.today()), "", "Raise.")
    page.get_by_role("button", name="Sign as").click()
    for notice in ("yours is not signed yet", "Plan: Raise."):
        expect(page.get_by_role("dialog").get_by_text(notice)).to_be_in_viewport()
    page.get_by_role("button", name="Sign as").click()
    expect(page.get_by_role("dialog")).to_contain_text("Plan: Lower.")
    assert len(signing.listing(clinic, "two signers")) == 2


def test_one_click_marks_a_doubted_low_as_a_sensor_problem(visit, stored):
    url, clinic = stored
    put(clinic, with_event(steady(5), "2025-03-26T03:00", 90, 45), "new sensor")
    page = visit(f"{url}/patient?patient=new sensor")
    page.get_by_test_id("finding").filter(has_text="Sensor?").click()
    page.get_by_role("button", name="Mark as a sensor problem").click()
    expect(page.locator(".st-key-headline")).to_contain_text("marked as a sensor problem")
    assert get(clinic, "new sensor").verdicts == {date(2025, 3, 26): Verdict.SENSOR_PROBLEM}


def test_a_late_upload_shows_on_the_next_day_that_is_opened(visit, stored):
    url, clinic = stored
    record = usual_readings(days=4)
    is_late = (record.dates == record.dates[0] + 1) & (record.times < record.times[288 + 72])
    put(clinic, record[~is_late], "late")
    page = visit(f"{url}/patient?patient=late&day={record.dates[0]}")
    expect(day_chart(page)).to_be_visible()
    put(clinic, with_event(record[is_late], record.times[288 + 12], 180, 42), "late")
    page.get_by_role("button", name="Next", exact=True).click()
    expect(page.locator(".st-key-day_chart div.lines")).to_contain_text("Prolonged low")
