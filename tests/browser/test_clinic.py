import csv
import io
import os
import re
import time
from contextlib import closing
from datetime import date

import pytest

from glucose_core import Unit
from glucose_core.record.identity import Identity, Stated
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.review.marks import Verdict
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, at_the_end, simulate
from glucose_core.store import archive, describing, imports, judgements
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.builders import usual_readings, with_event
from tests.driver import PATIENCE_MS, day_chart, expect, go, serving, upload
from tests.review.helpers import steady
from tests.store.helpers import days_of, get, put, review_of
from tests.store.test_brought import bring
from tests.store.test_people import clarity

AWKWARD = "=1+1 <script>alert(1)</script> 山田 مريض"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A server on a clinic of its own, with that clinic."""
    address = f"sqlite:///{tmp_path_factory.mktemp('clinic')}/clinic.db"
    with closing(Database.open(address)) as database:
        clinic = Clinic(database, "someone else")
        lows = simulate(Profile.TYPE_1, 45, 0, at_the_end(Fault.NIGHT_LOW, 9, 45)).readings
        put(clinic, lows, AWKWARD)
        for name in ("steady", "leaving"):
            put(clinic, usual_readings(Profile.TYPE_2, days=12), name)
        with serving(env=os.environ | {"GLUCODAY_DATABASE": address}) as url:
            yield url, clinic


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
    page.get_by_placeholder("Search").fill("STEAD")
    page.keyboard.press("Enter")
    expect(rows).to_have_count(1)
    assert {"viewed", "reviewed a day"} <= {row.action for row in clinic.history(AWKWARD)}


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


def test_metrics_weeks_and_setting_aside(visit, stored):
    url, clinic = stored
    page = visit(f"{url}/patient?patient=steady")
    page.get_by_role("tab", name="Metrics").click()
    expect(page.get_by_text("Risk index")).to_be_visible()
    page.get_by_role("tab", name="Weeks").click()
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


def test_undo_and_delete(visit, stored):
    url, clinic = stored
    put(clinic, usual_readings(days=3), "mistake")
    page = visit(f"{url}/patient?patient=mistake")
    page.get_by_role("tab", name="Record").click()
    page.get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="Remove this file's readings").click()
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)
    assert not len(get(clinic, "mistake").all_readings)
    page.get_by_role("button", name="Delete").click()
    page.get_by_label("Type the patient's id").fill("mistake")
    page.get_by_role("button", name="Delete permanently").click()
    expect(page.get_by_test_id("patient-row")).to_have_count(3)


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


def test_a_reading_that_arrives_meanwhile_discards_no_choice(visit, stored):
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

    page.keyboard.press("Escape")
    page.get_by_role("tab", name="Record").click()
    expect(page.get_by_role("radio", name="Pregnancy, type 1")).to_be_visible()
    put(clinic, record, "live")
    page.get_by_role("radio", name="Pregnancy, type 1").click()
    expect(page.get_by_text("changed targets")).to_be_attached()
    assert get(clinic, "live").preset == "pregnancy"

    page.get_by_role("button", name="Set own targets").click()
    page.get_by_label("Upper limit (mg/dL)").fill("150")
    page.get_by_label("Time above range").fill("")
    page.get_by_role("button", name="Save targets").click()
    expect(page.get_by_text("Range 63 to 150 mg/dL")).to_be_visible()
    assert get(clinic, "live").targets.percent_goals == {"in_range": 70, "below": 4, "very_low": 1}


def test_naming_hiding_merging_and_restoring(visit, stored, tmp_path):
    url, clinic = stored
    record = usual_readings(days=6)
    put(clinic, days_of(record, 0, 3), "export")
    put(clinic, days_of(record, 3, 6), "export (2)")
    page = visit(f"{url}/patient?patient=export&tab=record")
    page.get_by_label("Name", exact=True).fill("Simulated Alpha")
    page.get_by_role("textbox", name="Id", exact=True).fill("A1")
    page.get_by_role("combobox", name="Tags").fill("pump")
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="Simulated Alpha")).to_be_visible()
    expect(page).to_have_url(re.compile("patient=A1"))

    page.goto(f"{url}/patient?patient=export (2)&tab=record")
    page.get_by_role("button", name="Merge").click()
    page.get_by_role("combobox", name="Merge into").fill("Alpha")
    page.get_by_role("option", name="Simulated Alpha (A1)").click()
    page.get_by_role("button", name="Merge permanently").click()
    expect(page.get_by_role("heading", name="Simulated Alpha")).to_be_visible()
    assert len(get(clinic, "export").grid) == 6

    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    download.value.save_as(tmp_path / "all.zip")
    archive.delete(clinic, "A1")
    upload(page, tmp_path / "all.zip")
    page.get_by_role("button", name="Import and open").click()
    expect(page.get_by_role("heading", name="Simulated Alpha")).to_be_visible()

    go(page, "Patients")
    page.get_by_role("combobox", name="Tag").click()
    page.get_by_role("option", name="pump").click()
    expect(page.get_by_test_id("patient-row")).to_have_text([re.compile("Simulated Alpha")])
    page.get_by_text("Hide names").click()
    expect(page.get_by_test_id("patient-row")).not_to_contain_text("Alpha")
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while page.request.get(download.value.url).ok:
        assert time.monotonic() < deadline, "the download's address still works"
        time.sleep(0.5)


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


def test_a_files_name_is_kept_only_if_wanted_and_leaves_with_it(visit, stored, tmp_path):
    url, clinic = stored
    page = visit(url)
    upload(page, clarity(tmp_path, "Gamma", 10, file_name="Gamma.csv"))
    page.get_by_text("Keep what the file says").click()
    page.get_by_role("button", name="Import and open").click()
    expect(page.get_by_role("heading", name=re.compile("^patient-"))).to_be_visible()
    (name,) = (each for each in clinic.names() if each.startswith("patient-"))
    assert [each.file_name for each in imports.listing(clinic, name)] == ["Anonymous file"]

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


def test_an_earlier_low_is_a_click_away_and_a_second_signer_reads_the_first(visit, stored):
    url, clinic = stored
    put(clinic, with_event(steady(30), "2025-03-10T02:00", 180, 40), "two signers")
    page = visit(f"{url}/patient?patient=two signers&day=2025-03-30")
    page.get_by_test_id("finding").filter(has_text="on 10 Mar").click()
    expect(page.get_by_role("heading", name="Monday 10 March 2025")).to_be_visible()

    page.set_viewport_size({"width": 1360, "height": 700})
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
