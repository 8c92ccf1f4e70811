import pytest

from glucose_core import Unit
from glucose_core.patterns import comparing
from glucose_core.patterns.hours import ClockSpan
from glucose_core.patterns.lows_and_highs import count_episodes
from glucose_core.patterns.pattern import PatternKind
from glucose_core.report.as_json import review_json
from glucose_core.review import pattern_words
from tests.patterns.helpers import flat, observed, put_in
from tests.review.helpers import daily, patient, review, steady


def afternoon_lows(days, of_days=14, hours=1):
    seen = observed(put_in(flat(of_days), range(days), 14, hours, 60))
    return count_episodes(seen, PatternKind.LOW, ClockSpan(14 * 60, 240))


@pytest.mark.parametrize(
    ("before", "now", "status", "trend"),
    [
        ((6,), (0,), "gone", "better"),
        ((3,), (0,), "gone", None),
        ((3,), (0, 5), None, None),
        ((8,), (1,), "continuing", "better"),
        ((12,), (4,), "continuing", "better"),
        ((8,), (4,), "continuing", None),
        ((12, 13), (10,), "continuing", "same"),
        ((10, 14, 0.5), (10, 14, 3), "continuing", None),
        ((12, 14, 0.25), (4, 14, 3), "continuing", None),
        ((4, 14, 3), (12, 14, 0.25), "continuing", None),
        ((4,), (12,), "continuing", "worse"),
        ((2,), (4,), "continuing", None),
        ((1,), (8,), "new", "worse"),
        ((0,), (3,), "new", None),
        ((0, 5), (3,), None, None),
    ],
)
def test_only_what_the_counts_support_is_said(before, now, status, trend):
    counts = afternoon_lows(*before), afternoon_lows(*now)
    assert (comparing.status(*counts), comparing.trend(*counts)) == (status, trend)


@pytest.mark.parametrize(
    ("before", "now", "words", "trend"),
    [
        (9, 0, "No longer low overnight (0 of 14 nights; before, 9 of 14).", "better"),
        (9, 1, "Better: low overnight less often (1 of 14 nights; before, 9 of 14).", "better"),
        (3, 2, "Still low overnight (2 of 14 nights; before, 3 of 14).", None),
        (3, 9, "Worse (before, 3 of 14).", "worse"),
        (4, 4, "About the same (before, 4 of 14).", "same"),
        (3, 5, "Before, 3 of 14.", None),
        (0, 5, "New (before, 0 of 14).", "worse"),
    ],
)
def test_the_comparison_in_words_and_for_programs(before, now, words, trend, monkeypatch):
    monkeypatch.setattr("glucose_core.patterns.lows_and_highs.timed_spans", lambda *_, **__: [])
    days = [*range(3, 3 + before), *range(17, 17 + now)]
    shown = review(patient(daily(steady(28), days, "03:00", 30, 60)))
    (told,) = pattern_words.section(shown, Unit.MG_DL).findings
    assert words in (f"{told.heading} {told.text}", *told.notes)
    data = review_json(shown, Unit.MG_DL)
    assert [each["trend"] for each in data["patterns"] + data["previous_patterns"]] == [trend]


def test_highs_that_no_longer_keep_to_the_night_are_still_high_overnight():
    readings = daily(steady(28), range(3, 15), "00:00", 240, 250)
    for day in range(17, 27):
        readings = daily(readings, [day], "01:00", 120, 190)
        readings = daily(readings, [day], f"{day - 11:02}:00", 360, 300)
    told = pattern_words.section(review(patient(readings)), Unit.MG_DL).findings
    assert told[-1].sentence == "Still high overnight (10 of 14 nights; before, 12 of 14)."
