import re

from glucose_core.experiments.practice import PracticeSet
from glucose_core.experiments.trial import ANOMALOUS
from glucose_core.simulation.patients import Profile
from tests.driver import expect, go

# The simulated clinic as it stood on a day long past. The night of 28 April has a low.
AN_OLD_LESSON = "patient=simulated-type1-demo&began=2024-03-02&day=2024-04-28"


def test_a_learner_calls_ten_days_and_meets_the_model(visit, url):
    days = PracticeSet.draw(Profile.TYPE_1, 1).days
    page = visit(f"{url}/practice?set=none")
    screen = page.get_by_test_id("stMain")
    expect(screen).to_contain_text("could not be used: set")
    expect(screen).to_contain_text("Usual 80%")
    assert not re.search("Sleep|Score|lagged|It was", screen.inner_text())
    address = page.url
    for day in days:
        expect(page.get_by_role("button", name="Anomalous")).to_be_visible()
        page.keyboard.press("3")
        expect(screen).to_contain_text(f"It was {day.truth.lower()}. {day.change}.")
        page.keyboard.press("Enter")
    anomalous = sum(day.truth == ANOMALOUS for day in days)
    figures = page.get_by_test_id("stMetricValue")
    expect(figures).to_have_count(4)
    assert figures.all_inner_texts()[:2] == [
        f"{anomalous}0% ({anomalous} of 10)",
        f"100% ({anomalous} of {anomalous})",
    ]
    assert page.url == address


def test_a_reshaped_day_lives_in_its_link(visit, url):
    page = visit(f"{url}/how_it_works?{AN_OLD_LESSON}")
    expect(page.get_by_text("Sunday 28 April 2024")).to_be_visible()
    verdict = page.get_by_text("This day scores").first
    at_first = verdict.inner_text()
    box = page.get_by_test_id("curve-handle").nth(2).bounding_box()
    page.mouse.move(box["x"] + 7, box["y"] + 7)
    page.mouse.down()
    page.mouse.move(box["x"] + 7, box["y"] - 130, steps=3)
    page.mouse.up()
    expect(verdict).not_to_have_text(at_first)
    page.get_by_role("slider", name="Skip a bolus at").press("ArrowRight")
    expect(page).to_have_url(re.compile("drag=.*skipped_bolus=1"))
    link, reshaped = page.url, verdict.inner_text()
    page.get_by_role("button", name="Start again").click()
    expect(verdict).to_have_text(at_first)

    page.get_by_role("radio", name="Classic").click()
    expect(page.get_by_text("highest minus lowest is")).to_be_visible()
    expect(page.get_by_role("heading", name="Baum-Welch")).to_be_visible()
    expect(page).to_have_url(re.compile("model=classic"))

    # A new visit, by someone whose own choice is now the other model.
    page.goto(link)
    expect(verdict).to_have_text(reshaped)
    go(page, "Upload")
    expect(page.get_by_role("radio", name="Classic")).to_be_checked()


def test_a_replay_opens_on_the_whole_day_then_unfolds_and_fires(visit, url):
    page = visit(f"{url}/replay?{AN_OLD_LESSON}")
    alert = page.get_by_text("Very low glucose.").first
    expect(alert).to_be_visible()
    page.get_by_role("slider", name="Time").press("Home")
    expect(page.get_by_text("No alert so far")).to_be_visible()
    expect(page).to_have_url(re.compile("time=0000"))
    page.get_by_role("button", name="Play").click()
    expect(alert).to_be_visible()
