import math
import re
from contextlib import closing
from datetime import date, timedelta

import pytest

from glucose_core.demo.clinic import build_clinic
from glucose_core.demo.patients import DEMO_NAME, clinic_patients
from glucose_core.detection import calibration, evaluation
from glucose_core.simulation.faults import Fault
from glucose_core.store import reviews
from glucose_core.store.clinic import Clinic
from glucose_core.tuning import sets
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.real_days import real_days
from tests.driver import expect, settle
from tests.store.test_signing import pages

PREVALENCE = evaluation.DEFAULT_PREVALENCE
ONE_CLICK_RULES = {
    "Mid-gap": calibration.mid_gap,
    "Best F1": lambda *scores: evaluation.best_f1(*scores, PREVALENCE),
    "Target recall": lambda *scores: evaluation.for_recall(*scores, 0.9),
    "Target false alarms": lambda *scores: evaluation.for_false_alarm_rate(*scores, 0.05),
}


@pytest.fixture(scope="module")
def trial_scores():
    patients = clinic_patients(date.today() - timedelta(days=1))
    with closing(build_clinic(patients)) as database:
        clinic, number = Clinic(database, "tester"), Measure.PERSONAL_SCORE
        source = sets.Source(clinic, number, real_days(clinic, number, [DEMO_NAME]), is_rate=False)
        _, scoring = reviews.open_scored(clinic, DEMO_NAME)
    faults = tuple(fault for fault in Fault if fault is not Fault.NIGHT_AT_7)
    dates = [day.date for day in source.ordinary]
    return sets.make_trial(patients[DEMO_NAME].unchanged, dates, faults).score(scoring)


@pytest.fixture
def scores(trial_scores):
    return trial_scores.harmless, trial_scores.anomalous


@pytest.fixture
def page(visit, url):
    return open_the_screen(visit, url)


def open_the_screen(visit, url):
    page = visit(f"{url}/threshold")
    expect(handle(page)).to_be_visible()
    settle(page)
    return page


def handle(page):
    return page.get_by_test_id("threshold-handle")


def threshold(page):
    return float(handle(page).get_attribute("aria-valuenow"))


def centre(page):
    box = handle(page).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, pixels):
    """Leaves the button down."""
    x, y = centre(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=4)


def assert_shows_pythons_figures(page, scores):
    def percent(share):
        return "n/a" if share is None else f"{math.floor(100 * share + 0.5)}%"

    figures = evaluation.confusion(*scores, threshold(page))
    flags = figures.caught + figures.false_alarms
    expected = {
        "precision": percent(figures.caught / flags if flags else None),
        "recall": percent(figures.recall),
        "false-alarms-per-month": f"{math.floor(10 * figures.false_alarms_per_month + 0.5) / 10}",
        "caught": str(figures.caught),
        "missed": str(figures.missed),
        "false-alarms": str(figures.false_alarms),
        "left-alone": str(figures.left_alone),
    }
    assert {name: page.get_by_test_id(name).inner_text() for name in expected} == expected


def test_figures_follow_the_pointer_with_no_round_trip(visit, url, scores, trial_scores):
    sent = []
    page = visit("about:blank")
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.goto(f"{url}/threshold")
    expect(handle(page)).to_be_visible()
    settle(page)
    (x, y), recalls, messages = centre(page), set(), len(sent)
    drag(page, 0)
    for pixels in (-900, -120, -40, 15, 60, 900):
        page.mouse.move(x + pixels, y)
        assert_shows_pythons_figures(page, scores)
        shown = page.get_by_test_id("fault-recall").locator("b").all_inner_texts()
        caught = ((own < threshold(page)).mean() for own in trial_scores.by_fault.values())
        assert shown == [f"{math.floor(100 * share + 0.5)}%" for share in caught]
        recalls.add(page.get_by_test_id("recall").inner_text())
    assert len(recalls) >= 4
    assert len(sent) == messages > 0
    page.mouse.up()
    expect(page.get_by_text(f"At {threshold(page):.1f}, the Patient screen")).to_be_visible()


def test_a_link_shows_a_new_visitor_the_same_generated_days_and_line(visit, url):
    def seen(page):
        bars = [each.get_attribute("d") for each in page.get_by_test_id("bars").all()]
        return bars, page.get_by_test_id("recall").inner_text(), threshold(page)

    page = visit(f"{url}/threshold?days=generated&count=30&seed=7&number=hmm&person=nobody")
    expect(page.get_by_text("could not be used: person")).to_be_visible()
    handle(page).press("PageUp")
    expect(page).to_have_url(re.compile("line="))
    settle(page)
    teachers = seen(page)
    page.goto(page.url.replace(DEMO_NAME, "known-only-to-the-teacher"))
    expect(page.get_by_text("Normal (30 days)")).to_be_visible()
    assert seen(page) == teachers


def test_marked_days_are_a_set_of_their_own(page):
    expect(page.get_by_test_id("marked-days")).to_contain_text(
        re.compile("real event 1 of 1", re.I)
    )
    page.get_by_role("radio", name="Marked days").click()
    expect(page.get_by_test_id("caught")).to_have_text("2")
    expect(page.get_by_text("not the clinic's rates")).to_be_visible()


def test_saving_and_reverting(page):
    at_first = threshold(page)
    page.get_by_role("button", name="Best F1").click()
    page.get_by_role("button", name="Save threshold").click()
    expect(page.get_by_text("From the clinic's rate to")).to_contain_text("demo visitor")
    settle(page)
    assert threshold(page) != at_first
    page.get_by_role("button", name="Revert to the clinic's rate").click()
    expect(handle(page)).to_have_attribute("aria-valuenow", str(at_first))


def test_a_session_for_the_whole_clinic(page):
    at_first = threshold(page)
    page.get_by_role("radio", name="All patients").click()
    flags, nearest = page.get_by_test_id("flags-a-week"), page.get_by_test_id("small-curve").first
    expect(flags).to_be_visible()
    expect(page.get_by_test_id("stMain").get_by_text(re.compile("Simulated$"))).to_be_visible()
    settle(page)
    flags_before, nearest_before = float(flags.inner_text()), nearest.inner_html()
    drag(page, 120)
    assert float(flags.inner_text()) > flags_before
    assert nearest.inner_html() != nearest_before
    page.mouse.up()
    rate = f"{100 * math.exp(threshold(page)):.4g}%"
    with page.expect_download() as download:
        page.get_by_role("button", name="Record of this session").click()
    (record,) = pages(download.value.path().read_bytes())
    assert f"A false-alarm rate of {rate}" in record
    page.get_by_role("button", name="Save rate").click()
    expect(page.get_by_text(f"From the default to {rate}")).to_be_visible()
    page.get_by_role("radio", name="This patient").click()
    expect(page.get_by_role("button", name="Save threshold")).to_be_visible()
    settle(page)
    assert threshold(page) > at_first


class TestTheLine:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return open_the_screen(class_visit, url)

    def test_a_missed_day_opens_and_says_that_its_fault_is_simulated(self, page):
        page.get_by_test_id("small-curve").last.click()
        expect(page.get_by_role("dialog").locator(".js-plotly-plot").first).to_be_visible()
        expect(page.get_by_role("dialog")).to_contain_text("(a simulated change)")
        page.get_by_role("dialog").get_by_role("button", name="Close").click()

    def test_the_keyboard_moves_the_line(self, page):
        start = threshold(page)
        handle(page).press("PageUp")
        raised = threshold(page)
        assert raised > start
        expect(page.get_by_text(f"At {raised:.1f}, the Patient screen")).to_be_visible()

    def test_a_finger_moves_the_line(self, page, scores):
        start = threshold(page)
        x, y = centre(page)
        session = page.context.new_cdp_session(page)
        for kind, at in (("touchStart", x), ("touchMove", x - 40), ("touchMove", x - 120)):
            session.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": at, "y": y}]}
            )
        expect(handle(page)).not_to_have_attribute("aria-valuenow", str(start))
        settle(page)
        assert threshold(page) < start
        assert_shows_pythons_figures(page, scores)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        settle(page)

    @pytest.mark.parametrize("button", ONE_CLICK_RULES)
    def test_a_button_sets_the_line_by_its_rule(self, page, scores, button):
        expected = ONE_CLICK_RULES[button](*scores)
        page.get_by_role("button", name=button).click()
        expect(page.get_by_text(f"At {expected:.1f}, the Patient screen")).to_be_visible()
        settle(page)
        assert threshold(page) == pytest.approx(expected)

    def test_precision_follows_prevalence(self, page, scores):
        page.get_by_label("Anomalous days (%)").fill("50")
        page.keyboard.press("Enter")
        precision = evaluation.confusion(*scores, threshold(page)).precision(0.5)
        expect(page.get_by_test_id("prevalence")).to_contain_text("if 50% of days")
        expect(page.get_by_test_id("assumed-precision")).to_have_text(f"{precision:.0%}")

    def test_detectors_are_compared(self, page, scores):
        expect(page.get_by_role("columnheader", name="Min/max envelope")).to_be_visible()
        title = page.get_by_test_id("axis-title")
        expect(title).to_contain_text("log of combined tail probabilities")
        page.get_by_role("radio", name="HMM log-likelihood").click()
        expect(title).to_contain_text("Log-likelihood under the personal model's HMM")
        expect(page.get_by_text(f"Anomalous ({len(scores[1])} days)")).to_be_visible()
        expect(page.get_by_text("This line cannot be saved")).to_be_visible()
        expect(page.get_by_role("button", name="Save threshold")).to_have_count(0)
        page.get_by_role("radio", name="Classic", exact=True).click()
        expect(title).to_contain_text("Log-likelihood under the classic model")
        expect(handle(page)).to_have_attribute("aria-valuenow", re.compile(r"^-\d\d+\."))


class TestLabellingDays:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(class_visit, url):
        return open_the_screen(class_visit, url)

    def test_days_are_labelled_by_keyboard(self, page):
        page.get_by_role("button", name="Label days").click()
        for number, key in enumerate("24", 1):
            expect(page.get_by_role("dialog")).to_contain_text(f"{number} of 30")
            settle(page)
            assert "Score" not in page.get_by_role("dialog").inner_text()
            page.keyboard.press(key)
        expect(page.get_by_role("dialog")).to_contain_text("3 of 30")
        page.keyboard.press("Escape")
        expect(page.get_by_test_id("marked-days")).to_contain_text(
            re.compile(r"real event \d of 2", re.I)
        )

    def test_days_are_labelled_from_a_file(self, page, tmp_path):
        page.get_by_role("radio", name="Labelled file").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Template").click()
        head, *rows = download.value.path().read_text("utf-8-sig").splitlines()
        labelled = [
            row + label for row, label in zip(rows, ["normal"] * 5 + ["anomalous"], strict=False)
        ]
        (tmp_path / "labels.csv").write_text("\n".join([head, *labelled]))
        page.locator("input[type=file]").set_input_files(tmp_path / "labels.csv")
        expect(page.get_by_text("Normal (5 days)")).to_be_visible()
