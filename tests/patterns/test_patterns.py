import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.metrics.targets import Preset
from glucose_core.patterns import timed_hours
from glucose_core.patterns.high_nights import high_nights
from glucose_core.patterns.hours import ClockSpan
from glucose_core.patterns.lows_and_highs import count_episodes, with_night_lows
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.overlay import Overlay
from glucose_core.patterns.pattern import PatternKind
from glucose_core.patterns.recurring import Patterns, find_patterns
from tests.patterns.helpers import flat, logged, observed, put_in, sentences

SIX_NIGHTS = [1, 3, 4, 8, 11, 12]


def tracked(days, **options):
    seen = observed(days, last_days=14, **options)
    before = Observed(seen.record, seen.events, seen.period.previous, seen.goals)
    return Patterns.of(seen, before, find_patterns(seen))


def test_lows_that_keep_to_certain_hours_are_told_once_with_their_days():
    days = put_in(put_in(flat(), SIX_NIGHTS[:3], 2, 1.5, 60), SIX_NIGHTS[3:], 3.5, 1.5, 48)
    (timed,) = tracked(days).current
    assert timed.pattern.sentence(Unit.MG_DL) == (
        "Low between 02:00 and 05:00 on 6 of 14 nights, lowest 48 mg/dL."
    )
    assert [day.day - 1 for day in timed.pattern.dates] == SIX_NIGHTS
    assert timed.leads


@pytest.mark.parametrize(
    ("timed", "other_nights", "lines"),
    [
        ((23, 2), 2, ["Low between 23:00 and 01:00 on 6 of 14 nights"]),
        ((23, 2), 3, ["Low between 23:00 and 06:00 on 9 of 13 nights"]),
        (
            (21, 4),
            3,
            [
                "Low between 21:00 and 01:00 on 6 of 14 nights",
                "Low between 01:00 and 06:00 on 3 of 14 nights",
            ],
        ),
        (
            (15, 2),
            3,
            ["Low between 15:00 and 17:00 on 6 of 14 days", "Low overnight on 3 of 14 nights"],
        ),
    ],
    ids=["the same lows", "joined", "too long to join", "apart"],
)
def test_low_patterns_do_not_overlap(timed, other_nights, lines):
    days = put_in(put_in(flat(), SIX_NIGHTS, *timed, 60), [0, 6, 10][:other_nights], 28, 0.5, 60)
    seen, hours = observed(days), ClockSpan(60 * timed[0], 60 * timed[1])
    found = with_night_lows(seen, [count_episodes(seen, PatternKind.LOW, hours)])
    assert [each.line for each in found] == lines


def test_frequent_lows_beside_a_pattern_are_counted_in_it():
    days = flat()
    for day in range(12):
        put_in(days, [day], 0.5 + 2 * day, 0.5, 62)
    assert sentences(days) == ["Low overnight on 3 of 14 nights (12 lows in all), lowest 62 mg/dL."]


@pytest.mark.parametrize(
    ("nights", "high", "hours", "said"),
    [
        (14, 8, 6, True),
        (14, 7, 6, False),
        (14, 14, 3, False),
        (5, 4, 6, True),
        (5, 3, 6, False),
        (28, 14, 6, False),
    ],
)
def test_high_through_most_of_most_nights(nights, high, hours, said):
    seen = observed(put_in(flat(nights), range(high), 0, hours, 200))
    assert bool(high_nights(seen, [])) == said


def test_someone_high_all_day_is_high_overnight_and_untimed_highs_do_not_lead():
    days = flat(mg_dl=220)
    for day in range(14):
        put_in(days, [day], 1 + 1.6 * day, 0.5, 170)
    current = tracked(days).current
    assert [(each.pattern.sentence(Unit.MG_DL), each.leads) for each in current] == [
        ("High overnight on 14 of 14 nights, typically 220 mg/dL.", True),
        ("Frequent highs on 14 of 14 days, highest 220 mg/dL.", False),
    ]


def test_highs_at_certain_hours_of_the_night_are_told_once():
    (sentence,) = sentences(put_in(flat(), range(14), 0, 6, 250))
    assert sentence.startswith("High between 00:00 and 06:00")


def test_hours_may_cross_midnight_and_the_overlay_keeps_them_whole():
    seen = observed(put_in(flat(), [1, 3, 5, 7, 9, 11], 23, 2, 230))
    (pattern,) = find_patterns(seen)
    assert (pattern.hours.start_text, pattern.hours.end_text) == ("23:00", "01:00")
    assert len(pattern.dates) == 6
    overlay = Overlay.of(pattern, seen)
    inside = (overlay.hours >= overlay.shaded_hours[0]) & (overlay.hours < overlay.shaded_hours[1])
    assert [curve[inside].tolist() for curve in overlay.shown.values()] == [[230] * 24] * 6


@pytest.mark.parametrize(
    ("before_midnight", "after_midnight", "unworn", "nights", "of_nights"),
    [
        (SIX_NIGHTS, SIX_NIGHTS, [], SIX_NIGHTS, 14),
        (range(1, 12, 2), range(0, 12, 2), [], range(12), 14),
        ([13], [-1], [], [13], 14),
        ([1], [], [4, 5, 9], [1], 11),
    ],
    ids=["twice a night", "either side by turns", "the period's edges", "nights not worn"],
)
def test_a_night_is_one_night(before_midnight, after_midnight, unworn, nights, of_nights):
    days = put_in(put_in(flat(), before_midnight, 22.5, 0.5, 60), after_midnight, 24.5, 0.5, 60)
    seen = observed(put_in(days, unworn, 21, 6, np.nan))
    pattern = count_episodes(seen, PatternKind.LOW, ClockSpan(22 * 60, 210))
    assert pattern.tally == f"{len(nights)} of {of_nights} nights"
    assert [day.day - 1 for day in pattern.dates] == list(nights)
    assert list(Overlay.of(pattern, seen).shown) == pattern.dates


def test_the_previous_period_is_counted_in_nights_too():
    nights = [1, 4, 7, 10, *(14 + night for night in SIX_NIGHTS)]
    days = put_in(put_in(flat(28), nights, 23, 0.6, 60), nights, 24.3, 0.6, 60)
    (timed,) = (each for each in tracked(days).current if each.pattern.kind == "low")
    assert (timed.pattern.fraction, timed.other.fraction) == ("6 of 14", "4 of 14")


def test_frequent_lows_at_no_particular_time_are_said_as_that():
    days = flat()
    for day in range(9):
        put_in(days, [day], 6.5 + 2 * day, 0.5, 62)
    assert sentences(days) == ["Frequent lows: 9, on 9 of 14 days, lowest 62 mg/dL."]


@pytest.mark.parametrize(
    ("nights", "said"), [([0, 6, 13], True), ([0, 13], False), ([0, 10, 20], False)]
)
def test_three_night_lows_in_a_fortnight_are_always_said(nights, said):
    days = flat(28)
    for night, hour in zip(nights, (0.2, 2.8, 5.4), strict=False):
        put_in(days, [night], hour, 0.3, 65)
    assert any("overnight" in each for each in sentences(days)) == said


def test_one_long_event_is_no_pattern():
    assert not any("between" in each for each in sentences(put_in(flat(), [4], 1, 9, 50)))


def test_patterns_follow_the_patients_targets():
    days = put_in(put_in(flat(), range(10), 14, 2, 165), SIX_NIGHTS, 9, 2, 66)
    assert [each[:11] for each in sentences(days)] == ["Low between"]
    assert [each[:12] for each in sentences(days, preset=Preset.PREGNANCY)] == ["High between"]
    at_the_edge = put_in(flat(), range(10), 14, 2, Unit.MMOL_L.to_mg_dl(7.8))
    assert sentences(at_the_edge, preset=Preset.PREGNANCY) == []


def test_five_days_are_enough_and_are_called_thin():
    def found(days):
        return tracked(put_in(flat(days), range(days), 15, 1.5, 60))

    assert "between" in found(5).current[0].pattern.heading
    assert "evidence is thin" in found(5).caution
    assert (found(4).current, "need 5 days" in found(4).caution) == ((), True)
    assert found(14).caution is None


def test_a_sensor_that_is_off_every_night_makes_no_daytime_pattern():
    assert sentences(put_in(flat(mg_dl=220), range(14), 0, 9, np.nan)) == [
        "Frequent highs on 14 of 14 days, highest 220 mg/dL."
    ]


def test_days_with_no_habit_seldom_get_named_hours():
    rng, claims = np.random.default_rng(1), []
    for _ in range(150):
        days = flat()
        for day in range(13):
            put_in(days, [day], rng.uniform(0, 24), rng.uniform(1, 5), rng.uniform(190, 300))
            if rng.random() < 0.5:
                put_in(days, [day], rng.uniform(0, 24), rng.uniform(0.3, 1.5), 60)
        claims.append(any(" between " in each.heading for each in find_patterns(observed(days))))
    assert np.mean(claims) <= 0.1


def test_the_turnings_equal_rolling_each_day():
    windows = np.random.default_rng(2).normal(size=(5, 3, 48))
    shifts = np.random.default_rng(0).integers(48, size=(1000, 5))
    rolled = [sum(map(np.roll, windows, -each, [1] * 5)) for each in shifts[:20]]
    assert timed_hours._turned(windows)[:20] == pytest.approx(np.array(rolled), abs=1e-4)


def test_a_rise_after_one_meal_is_named_for_it():
    meals = [(day, clock, "carbs", 50) for day in range(14) for clock in ("07:30", "12:30")]
    found = tracked(put_in(flat(), range(11), 8, 2, 215), events=logged(*meals))
    assert [each.pattern.sentence(Unit.MG_DL) for each in found.current if each.leads] == [
        "Rise after breakfast on 11 of 14 logged days, typically by 95 mg/dL, to 215 mg/dL."
    ]


def test_a_dawn_rise_unless_food_explains_it():
    days = flat(mg_dl=105)
    days[:, 36:84] += np.linspace(0, 56, 48)
    assert sentences(days) == [
        "Dawn rise on 14 of 14 nights, typically by 50 mg/dL between 03:00 and 06:30, to 155 mg/dL."
    ]
    assert sentences(days, logged(*[(day, "04:00", "carbs", 15) for day in range(14)])) == []


def test_highs_that_follow_lows():
    days = flat()
    for day, hour in ((1, 7), (4, 11), (7, 15), (10, 20)):
        put_in(put_in(days, [day], hour, 0.5, 60), [day], hour + 1.5, 1, 240)
    assert sentences(days) == [
        "High within two hours of a low on 4 of 4 days with a low, highest 240 mg/dL."
    ]


def test_lows_come_first_and_at_most_five_lead():
    days = flat()
    for hour in (1, 9, 17):
        put_in(put_in(days, range(12), hour, 1.5, 60), range(12), hour + 4, 2, 250)
    current = tracked(days).current
    assert [each.pattern.kind.is_low for each in current if each.leads] == [True] * 3 + [False] * 2
    assert len(current) > 5


def test_each_pattern_is_new_continuing_or_gone():
    days = put_in(flat(28), range(28), 13, 2, 230)
    put_in(days, SIX_NIGHTS, 8, 2, 60)
    put_in(days, np.add(SIX_NIGHTS, 14), 19, 2, 60)
    found = tracked(days)
    assert [
        (each.pattern.hours.start_text, each.status) for each in found.current + found.past
    ] == [
        ("19:00", "new"),
        ("13:00", "continuing"),
        ("08:00", "gone"),
    ]
    assert {each.status for each in tracked(days[14:]).current} == {None}
