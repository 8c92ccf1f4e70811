"""The results of `review_patient` and `tune_threshold`, and the page that walks through them."""

import io
import subprocess
import sys
from datetime import date
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from pypdf import PdfReader
from sklearn.metrics import confusion_matrix

from glucose_core import GlucoDayError, Readings, ReadingWarning, review_patient, tune_threshold
from tests.builders import evenly, with_event
from tests.python_page import ROOT, run_examples

SAMPLE = ROOT / "sample_data/simulated-type1-missed-bolus.csv"
CHANGED_DAYS = [date(2025, 2, 8), date(2025, 2, 9)]
LABELS = {day: day in CHANGED_DAYS for day in pd.date_range("2025-01-20", "2025-02-09").date}
ONE_DAY = evenly([110] * 100 + [45] * 12 + [110] * 176)


@pytest.fixture(scope="module")
def review():
    return review_patient(SAMPLE)


@pytest.fixture(scope="module")
def tuning():
    return tune_threshold(SAMPLE, LABELS)


def pdf_text(pdf):
    return " ".join(PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())


def test_to_dict_is_one_patient_of_the_command(review, glucoday):
    assert [review.to_dict()] == glucoday.json("review", SAMPLE)["patients"]


def test_the_period_and_targets_are_those_of_the_commands_flags(glucoday):
    review = review_patient(SAMPLE, 7, end="2025-01-31", targets="pregnancy")
    flags = "--days=7", "--end=2025-01-31", "--targets=pregnancy"
    assert [review.to_dict()] == glucoday.json("review", SAMPLE, *flags)["patients"]


def test_a_series_is_reviewed_as_its_file_is(review):
    glucose = pd.read_csv(SAMPLE, index_col="time", parse_dates=True)["glucose_mg_dl"]
    assert review_patient(glucose, patient=review.id).to_dict() == review.to_dict()


def test_the_metrics_are_those_of_the_periods_readings(review):
    glucose = pd.read_csv(SAMPLE, index_col="time").loc[str(review.start) :, "glucose_mg_dl"]
    assert review.metrics["mean_mg_dl"] == pytest.approx(glucose.mean(), abs=0.1)
    assert review.metrics["in_range"] == pytest.approx(glucose.between(70, 180).mean() * 100, 1e-3)


def test_the_days_are_those_of_the_rolling_score(review, glucoday):
    scored = glucoday.json("score", SAMPLE, "--rolling")["patients"][0]["days"][-14:]
    days = review.days
    assert days.index.strftime("%Y-%m-%d").tolist() == [day["date"] for day in scored]
    assert days.score.tolist() == pytest.approx([day["score"] for day in scored])
    assert days.flagged.tolist() == [day["flagged"] for day in scored]
    assert days.states.map(list).tolist() == [day["states"] for day in scored]


def test_the_figures_show_the_reviews_own_numbers(review):
    assert all(isinstance(figure, go.Figure) for figure in review.figures.values())
    unusual = next(review.figures["scores"].select_traces({"name": "Unusual"}))
    assert list(unusual.y) == review.days.score[review.days.flagged].tolist()
    curve = next(review.day_figure("2025-02-09").select_traces({"name": "This day"}))
    assert max(filter(None, curve.y)) == 352


def test_a_day_outside_the_review_has_no_figure(review):
    with pytest.raises(GlucoDayError, match="no readings on 2020-01-01"):
        review.day_figure("2020-01-01")


def test_one_day_has_its_dangers_states_and_report_but_no_score(tmp_path):
    review = review_patient(ONE_DAY)
    assert "1 h under 54 mg/dL" in review.findings.sentence[0]
    (day,) = review.days.itertuples()
    assert (np.isnan(day.score), day.flagged, day.states[0]) == (True, False, "sleep")
    assert list(review.figures) == ["trend"]
    assert review.day_figure().data
    assert review.to_pdf(tmp_path / "a.pdf") == (tmp_path / "a.pdf").read_bytes()
    assert review.headline in pdf_text((tmp_path / "a.pdf").read_bytes())


def test_a_period_without_readings_is_empty_and_says_so():
    review = review_patient(ONE_DAY, end="2020-01-01")
    assert (review.metrics, len(review.days), review.to_dict()["dangers"]) == ({}, 0, [])
    assert "No readings" in review._repr_html_()
    with pytest.raises(GlucoDayError, match="no readings from"):
        review.to_pdf()


def test_users_text_stays_text_in_a_notebook():
    markup, tags, texts = "<script>a</script>", [], []
    glucose = pd.Series(ONE_DAY.mg_dl, ONE_DAY.times, dtype=object)
    glucose.iloc[5] = "1 <marquee>"
    with pytest.warns(ReadingWarning):
        review = review_patient(glucose, patient=markup)
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(review._repr_html_())
    assert not {"script", "marquee"} & set(tags)
    assert markup in texts
    assert any("<marquee>" in text for text in texts)


def test_a_review_loads_no_database_library():
    script = (
        "import sys, pandas, glucose_core\n"
        "times = pandas.date_range('2024-03-14', periods=24, freq='5min')\n"
        "glucose_core.review_patient(pandas.Series(100, times)).to_dict()\n"
        "print(*{'sqlalchemy', 'streamlit'} & set(sys.modules))"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert loaded.stdout.split() == []


def test_a_tuned_threshold_flags_in_a_review_what_the_tuning_counted(tuning):
    threshold = tuning.for_recall(1)
    flagged = review_patient(SAMPLE, len(LABELS), threshold=threshold).days.flagged
    counts = tuning.at(threshold)
    assert confusion_matrix(list(LABELS.values()), flagged).tolist() == [
        [counts.left_alone, counts.false_alarms],
        [0, len(CHANGED_DAYS)],
    ]


def test_the_pdf_gives_the_readers_warnings():
    glucose = pd.Series(ONE_DAY.mg_dl, ONE_DAY.times)
    with pytest.warns(ReadingWarning):
        review = review_patient(pd.concat([glucose, glucose[:3] + 90]))
    assert "two sensors or two people" in pdf_text(review.to_pdf())


def test_a_threshold_that_was_set_by_hand_is_said_to_be(review):
    by_hand, said = review_patient(SAMPLE, 3, threshold=-1e4), "threshold was set by hand"
    pages = PdfReader(io.BytesIO(by_hand.to_pdf())).pages
    assert said in " ".join(word for page in pages for word in page.extract_text().split())
    assert said in by_hand._repr_html_()
    assert said in by_hand.to_dict()["baseline_note"]
    assert said not in review._repr_html_()


def test_a_tuned_threshold_is_refused_by_the_other_model(tuning):
    chosen = tuning.best_f1(), tuning.for_recall(1), tuning.for_false_alarm_rate(0.1)
    for threshold in (tuning.threshold, *chosen):
        with pytest.raises(GlucoDayError, match="model='personal'"):
            review_patient(SAMPLE, model="classic", threshold=threshold)


def test_labels_may_be_ones_and_zeros(tuning):
    assert tune_threshold(SAMPLE, pd.Series(LABELS).astype(float)).days.equals(tuning.days)


def test_no_threshold_has_a_better_f1_than_the_best(tuning):
    every = [tuning.at(score + 1e-9).f1() for score in tuning.days.score]
    assert tuning.at(tuning.best_f1()).f1() == max(every)


def test_a_day_with_no_score_or_past_a_prolonged_limit_is_left_out():
    table = pd.read_csv(SAMPLE, parse_dates=["time"])
    readings = with_event(Readings.of(table.time, table.glucose_mg_dl), "2025-02-05T02:00", 240, 45)
    labels = {"2025-02-04": "Normal", "2025-02-05": "normal", "2025-02-06": None}
    tuning = tune_threshold(readings, labels | {"2025-02-09": "anomalous", "2025-06-01": True})
    assert tuning.days.label.tolist() == ["normal", "anomalous"]
    assert list(tuning.left_out) == [date(2025, 2, 5), date(2025, 6, 1)]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["2025-02-09"], "a dict or a Series"),
        ({"2025-02-09": "odd"}, "The label of 2025-02-09 must be one of"),
        ({"02/09/2025": True}, "not a date"),
        ({"2025-02-09": True, date(2025, 2, 9): False}, "two different labels"),
        ({"2025-02-09": True}, "and one that is not"),
        ({}, "and one that is not"),
    ],
)
def test_unusable_labels_are_refused(labels, message):
    with pytest.raises(GlucoDayError, match=message):
        tune_threshold(SAMPLE, labels)


def test_a_percentage_is_not_taken_for_a_share(tuning):
    with pytest.raises(GlucoDayError, match="between 0 and 1, not 90"):
        tuning.for_recall(90)


def test_the_examples_in_the_docs_run(tmp_path):
    made = run_examples(tmp_path)
    assert made["review"].headline in pdf_text((tmp_path / "review.pdf").read_bytes())
    assert made["with_breakfast"].to_dict()["daily_totals"][0]["carbs_g"] == 45
    assert made["tuning"].left_out == {}
    assert made["tuned"].days.flagged[pd.DatetimeIndex(CHANGED_DAYS)].all()
