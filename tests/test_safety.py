"""The safety rule's edges, with no file, model or database."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pydantic import TypeAdapter

from glucose_core import Readings, Unit, safety_marks
from glucose_core.metrics import episodes
from glucose_core.metrics.episodes import Timeline
from glucose_core.metrics.safety import Danger, find_dangers, limits_sentence, worst_first
from glucose_core.metrics.summary import Summary
from glucose_core.record.period import Period
from tests.builders import START, across_a_change, evenly


def sentences(mg_dl, minutes=5, unit=Unit.MG_DL):
    marks = safety_marks(evenly(np.array(mg_dl, float), minutes))
    return [mark.sentence(unit) for own in marks.values() for mark in own]


@pytest.mark.parametrize(
    ("value", "slots", "marked"),
    [
        (53, 3, True),
        (53, 2, False),
        (54, 9, False),
        (251, 24, True),
        (251, 23, False),
        (250, 40, False),
        (Unit.MMOL_L.to_mg_dl(2.9), 3, True),
        (Unit.MMOL_L.to_mg_dl(3.0), 9, False),
        (Unit.MMOL_L.to_mg_dl(14.0), 24, True),
        (Unit.MMOL_L.to_mg_dl(13.9), 40, False),
    ],
)
def test_the_limits_edges(value, slots, marked):
    assert bool(sentences([100] * 6 + [value] * slots + [100] * 6)) == marked


def test_a_low_across_midnight_marks_both_days():
    assert sentences([100] * 286 + [50, 45, 50] + [100] * 9, unit=Unit.MMOL_L) == [
        "Under 3.0 mmol/L from 23:50 to 24:00 (15 min, across midnight), lowest 2.5 mmol/L.",
        "Under 3.0 mmol/L from 00:00 to 00:05 (15 min, across midnight), lowest 2.5 mmol/L.",
    ]


def test_a_gap_is_not_time_spent_low():
    assert not sentences([100, 50, *[np.nan] * 20, 50, 100])


def test_one_reading_of_a_15_minute_sensor_is_15_minutes():
    assert len(sentences([100, 70, 50, 70, 100], minutes=15)) == 1


def dangers(*stretches, minutes=5):
    """Each stretch is a value and how many readings have it."""
    values = [
        value for value, readings in ((100, 6), *stretches, (100, 6)) for _ in range(readings)
    ]
    return find_dangers(evenly(np.array(values, float), minutes))


@pytest.mark.parametrize(
    ("stretches", "prolonged"),
    [
        ([(53, 12)], True),
        ([(53, 11)], False),
        ([(301, 48)], True),
        ([(301, 47)], False),
        ([(300, 99)], False),
        ([(260, 30), (Unit.MMOL_L.to_mg_dl(16.7), 48), (260, 9)], True),
        ([(Unit.MMOL_L.to_mg_dl(16.6), 99)], False),
    ],
)
def test_the_prolonged_tiers_edges(stretches, prolonged):
    assert [danger.prolonged for danger in dangers(*stretches)] == [prolonged]


def test_a_night_that_hovers_at_the_limit_is_one_event():
    (night,) = dangers(*[(52, 4), (56, 6)] * 7)
    assert night.sentence(Unit.MG_DL) == (
        "Prolonged low on Thu 14 Mar, 00:30 to 05:50: 2 h 20 min under 54 mg/dL in 7 episodes, "
        "lowest 52 mg/dL."
    )
    assert len(dangers((52, 4), (75, 3), (52, 4))) == 2
    assert len(dangers((52, 4), (60, 30), (52, 4))) == 2


@pytest.mark.parametrize("seconds", range(0, 300, 60))
def test_three_readings_are_an_episode_wherever_they_fall_on_the_clock(seconds):
    (low,) = find_dangers(evenly([100, 50, 50, 50, 100], start=START + seconds))
    assert low.minutes == 15


@pytest.mark.parametrize(("before", "after", "lows"), [(15, 5, 0), (5, 15, 1)])
def test_episodes_follow_the_spacing_of_the_time(before, after, lows):
    old = evenly(np.full(6000, 120.0), before)
    mg_dl = np.full(600, 120.0)
    mg_dl[300] = 50
    record = Readings.join([old, evenly(mg_dl, after, old.times[-1] + 60 * after)])
    assert len(find_dangers(record)) == lows
    for period in (None, Period(record.dates[-1].item(), 7)):
        found = Summary.of(record, period).episodes
        assert (len(found[episodes.VERY_LOW]), len(found[episodes.LOW])) == (lows, lows)


def test_a_repeated_hour_hides_no_low():
    passes = [
        replace(evenly([mg_dl] * 12), in_repeated_hour=np.ones(12, bool)) for mg_dl in (99, 45)
    ]
    assert [danger.minutes for danger in find_dangers(Readings.join(passes))] == [60]


GAP = np.nan


def values_of(stretches):
    return np.array([value for value, readings in stretches for _ in range(readings)], float)


def at_minutes(minutes, mg_dl, **marks):
    return Readings.of(START + np.round(60 * np.array(minutes)).astype(int), mg_dl, **marks)


def placed(found):
    """Each episode's start, in minutes from the first midnight, and its length."""
    return [((each.start - START.item()).total_seconds() / 60, each.minutes) for each in found]


@pytest.mark.parametrize(
    ("rule", "inside", "past", "readings"),
    [
        (episodes.LOW, 70, 69, 3),
        (episodes.VERY_LOW, 54, 53, 3),
        (episodes.EXTENDED_LOW, 70, 69, 25),
        (episodes.HIGH, 180, 181, 3),
        (episodes.VERY_HIGH, 250, 251, 3),
        (episodes.EXTENDED_HIGH, 250, 251, 24),
    ],
)
@pytest.mark.parametrize("timeline", [Timeline.of, Timeline.resampled])
def test_each_rules_edges(timeline, rule, inside, past, readings):
    def found(*stretch):
        return placed(timeline(evenly(values_of([(100, 2), stretch, (100, 2)]))).episodes(rule))

    assert found(past, readings) == [(10, 5 * readings)]
    assert found(past, readings - 1) == found(inside, readings) == []


@pytest.mark.parametrize(
    ("stretches", "lows"),
    [
        pytest.param([(50, 3)], [(0, 15)], id="the whole record"),
        pytest.param([(50, 3), (99, 2), (50, 1)], [(0, 30)], id="10 min is no recovery"),
        pytest.param([(50, 3), (99, 3), (50, 3)], [(0, 15), (30, 15)], id="15 min is"),
        pytest.param([(50, 2), (99, 1), (50, 2)], [], id="the first 15 min are in a row"),
        pytest.param(
            [(50, 3), (99, 4), (50, 3), (99, 4), (50, 3), (99, 1), (50, 1)],
            [(0, 15), (35, 15), (70, 25)],
            id="a relapse joins the latest",
        ),
        pytest.param([(50, 9), (GAP, 8), (50, 9)], [(0, 130)], id="a gap of 45 min is bridged"),
        pytest.param([(50, 9), (GAP, 9), (50, 9)], [(0, 45), (90, 45)], id="one of 50 is not"),
        pytest.param([(50, 9), (GAP, 6), (99, 9)], [(0, 45)], id="nor one before a recovery"),
    ],
)
def test_where_episodes_start_and_end(stretches, lows):
    assert placed(Timeline.of(evenly(values_of(stretches))).episodes(episodes.VERY_LOW)) == lows


@pytest.mark.parametrize(
    ("minutes", "mg_dl", "lows"),
    [
        pytest.param([0, 5, 10, 14, 19], [50, 50, 50, 99, 99], [(0, 15)], id="14 min is jitter"),
        pytest.param([0, 5, 10, 13.9, 19], [50, 50, 50, 99, 99], [], id="less is not"),
        pytest.param([0, 15, 28.9, 44], [99, 50, 99, 99], [], id="nor from a slow sensor"),
        pytest.param(range(16), [50] * 15 + [99], [(0, 15)], id="15 one-minute readings"),
        pytest.param(range(16), [50] * 14 + [99] * 2, [], id="14 of them"),
        pytest.param([*range(15), 14.75], [50] * 15 + [99], [], id="a quarter of a short step"),
        pytest.param(
            [0, 5, 10, 15, 20, 25, 29, 34, 39],
            [50, 50, 50, 99, 99, 99, 50, 50, 50],
            [(0, 15), (29, 15)],
            id="14 min is a recovery",
        ),
        pytest.param([0, 5, 10, 56, 61, 66], [50] * 6, [(0, 15), (56, 15)], id="a gap of 46 min"),
        pytest.param([0, 15, 30], [99, 99, 50], [(30, 15)], id="the last of a slow sensor"),
        pytest.param([0, 30, 60], [99, 99, 50], [(60, 15)], id="is given 15 min at most"),
        pytest.param([0, 15, 30, 75], [99, 99, 99, 50], [(75, 15)], id="45 min after another"),
        pytest.param([0, 15, 30, 76], [99, 99, 99, 50], [], id="a lone reading"),
        pytest.param([0, 30, 75, 105], [99, 50, 99, 99], [(30, 30)], id="45 min before another"),
        pytest.param([0, 30, 76, 106], [99, 50, 99, 99], [(30, 15)], id="46 min before another"),
        pytest.param([0, 60, 75, 90], [50, 99, 99, 99], [], id="a lone first reading"),
    ],
)
def test_how_long_uneven_readings_count_for(minutes, mg_dl, lows):
    assert placed(Timeline.of(at_minutes(minutes, mg_dl)).episodes(episodes.VERY_LOW)) == lows


@pytest.mark.parametrize(
    ("minutes", "mg_dl", "lows", "lowest"),
    [
        ([2, 7, 12, 17, 22], [72, 60, 61, 62, 99], [(5, 15)], [60]),
        ([1, 6, 11, 16, 21], [40, 60, 61, 62, 99], [(5, 15)], [40]),
        ([0, 1, 2, 3, 4, 5, 10, 15, 20], [99, 45, 99, 99, 99, 60, 61, 62, 99], [(5, 15)], [45]),
        ([2, 17, 32, 47], [99, 60, 99, 99], [(17, 15)], [60]),
        ([0, 5, 10, 55, 60, 65], [60] * 6, [(0, 70)], [60]),
        ([0, 5, 10, 60, 65, 70], [60] * 6, [(0, 15), (60, 15)], [60, 60]),
        ([0, 5, 10, 55, 60, 65], [60, 99, 99, 66, 99, 99], [], []),
        ([0, 5, 10, 55, 60, 65], [99, 99, 99, 40, 99, 99], [(35, 25)], [40]),
    ],
)
def test_episodes_on_every_fifth_minute(minutes, mg_dl, lows, lowest):
    found = Timeline.resampled(at_minutes(minutes, mg_dl)).episodes(episodes.LOW)
    assert (placed(found), [each.extreme_mg_dl for each in found]) == (lows, lowest)


def test_a_slow_sensor_before_a_fast_one_keeps_its_own_readings():
    minutes = np.r_[2 + 15 * np.arange(40), 600 + 5 * np.arange(40)]
    mg_dl = values_of([(99, 4), (60, 1), (99, 65), (60, 4), (99, 6)])
    found = Timeline.resampled(at_minutes(minutes, mg_dl)).episodes(episodes.LOW)
    assert placed(found) == [(62, 15), (750, 20)]


@pytest.mark.parametrize(
    ("first", "last", "overlaps"), [(0, 30, False), (0, 31, True), (44, 59, True), (45, 59, False)]
)
def test_an_episode_that_only_touches_a_span_does_not_overlap_it(first, last, overlaps):
    (low,) = dangers((50, 3))
    assert low.overlaps(*(datetime(2024, 3, 14, 0, minute) for minute in (first, last))) == overlaps


@pytest.mark.parametrize(
    ("stretches", "events"),
    [
        ([(50, 3), (60, 24), (50, 3)], [(2, 150, 30, 30)]),
        ([(50, 3), (60, 25), (50, 3)], [(1, 15, 15, 15)] * 2),
        ([(50, 3), (60, 20), (50, 3), (60, 20), (50, 3)], [(3, 245, 45, 45)]),
        ([(50, 3), (60, 2), (70, 2), (50, 3)], [(2, 50, 30, 30)]),
        ([(50, 3), (70, 3), (50, 3)], [(1, 15, 15, 15)] * 2),
        ([(50, 3), (70, 3), (50, 3), (60, 3), (50, 3)], [(1, 15, 15, 15), (2, 45, 30, 30)]),
        ([(50, 6), (GAP, 10), (50, 6)], [(1, 30, 30, 30)] * 2),
        ([(260, 24), (181, 24), (310, 24)], [(2, 360, 240, 120)]),
        ([(260, 24), (180, 3), (310, 24)], [(1, 120, 120, 0), (1, 120, 120, 120)]),
        ([(310, 3), (260, 24), (310, 2)], [(1, 145, 145, 15)]),
        ([(310, 6), (200, 6), (260, 24)], [(1, 120, 120, 0)]),
        ([(260, 24), (50, 3)], [(1, 120, 120, 0), (1, 15, 15, 15)]),
    ],
)
def test_which_episodes_are_one_event(stretches, events):
    assert [
        (each.episodes, each.minutes, each.minutes_past, each.minutes_far_past)
        for each in dangers(*stretches)
    ] == events


@pytest.mark.parametrize(
    ("minutes", "mg_dl", "prolonged"),
    [(59, 50, False), (60, 50, True), (239, 310, False), (240, 310, True)],
)
def test_prolonged_to_the_minute(minutes, mg_dl, prolonged):
    assert [each.prolonged for each in dangers((mg_dl, minutes), minutes=1)] == [prolonged]


@pytest.mark.parametrize(
    ("stretches", "limit", "told_singly", "heading", "detail"),
    [
        ([(53, 2), (45, 1)], 0, True, "Very low", "15 min under 54 mg/dL, lowest 45 mg/dL"),
        ([(53, 3)], 0, True, "Very low", "15 min under 54 mg/dL, lowest 53 mg/dL"),
        ([(55, 3)], 0, None, "", ""),
        ([(56, 3)], 56, None, "", ""),
        *(
            (
                [(floor, 12)],
                floor,
                True,
                "Prolonged low",
                f"1 h at or under {floor} mg/dL, lowest {floor} mg/dL or lower "
                "(the sensor's limit)",
            )
            for floor in (54, 55)
        ),
        (
            [(50, 3), (60, 3), (45, 3)],
            50,
            True,
            "Very low",
            "30 min under 54 mg/dL in 2 episodes, lowest 45 mg/dL",
        ),
        ([(260, 23), (290, 1)], 0, False, "Extended high", "2 h over 250 mg/dL, highest 290 mg/dL"),
        (
            [(260, 12), (400, 48)],
            400,
            True,
            "Prolonged high",
            "5 h over 250 mg/dL, 4 h of it over 300 mg/dL, highest 400 mg/dL or higher (the "
            "sensor's limit)",
        ),
    ],
)
def test_how_an_event_is_told(stretches, limit, told_singly, heading, detail):
    readings = evenly(values_of([(100, 1), *stretches, (100, 1)]))
    found = find_dangers(replace(readings, at_limit=readings.mg_dl == limit))
    told = [(each.is_told_singly, each.heading, each.detail(Unit.MG_DL)) for each in found]
    assert told == ([(told_singly, heading, detail)] if heading else [])


@pytest.mark.parametrize(
    ("start", "hours", "when", "days"),
    [
        ("22:00", 2, "22:00 to 00:00", [14]),
        ("22:00", 11.5, "22:00 to 09:30", [14, 15]),
        ("22:00", 12, "22:00 to Fri 15 Mar, 10:00", [14, 15]),
        ("02:00", 13, "02:00 to 15:00", [14]),
        ("22:00", 27, "22:00 to Sat 16 Mar, 01:00", [14, 15, 16]),
    ],
)
def test_when_an_event_was(start, hours, when, days):
    (high,) = find_dangers(evenly([260] * int(12 * hours), start=f"2024-03-14T{start}"))
    assert (high.when, [day.day for day in high.dates]) == (f"Thu 14 Mar, {when}", days)


@pytest.mark.parametrize(
    ("stretches", "length"),
    [
        ([(99, 1), (50, 12), (99, 1)], "1 h"),
        ([(50, 12), (99, 1)], "at least 1 h"),
        ([(99, 1), (50, 12)], "at least 1 h"),
        ([(99, 1), (np.nan, 9), (50, 12), (99, 1)], "at least 1 h"),
        ([(99, 1), (50, 12), (np.nan, 9), (99, 1)], "at least 1 h"),
        ([(99, 1), (50, 12), (np.nan, 8), (99, 1)], "1 h"),
        ([(99, 1), (50, 12), (99, 1), (np.nan, 9), (99, 1)], "1 h"),
        ([(99, 1), (50, 3), (60, 3), (50, 3)], "at least 30 min"),
        ([(99, 1), (260, 12), (310, 48)], "at least 4 h"),
        ([(99, 1), (260, 36), (99, 1)], "3 h"),
    ],
)
def test_an_event_at_a_gap_lasted_at_least_so_long(stretches, length):
    readings = evenly(values_of(stretches))
    (danger,) = find_dangers(readings)
    (mark,) = safety_marks(readings)[danger.start.date()]
    assert danger.length_text() == length
    for words in (danger.sentence(Unit.MG_DL), mark.sentence(Unit.MG_DL)):
        assert ("at least" in words) == ("at least" in length)


def test_the_worst_event_comes_first():
    in_order = [(50, 12), (310, 48), (52, 4), (41, 3), (52, 3), (260, 60), (290, 24), (260, 24)]
    events = [dangers(stretch)[0] for stretch in in_order]
    assert worst_first(events[::-1]) == events


def test_a_days_marks_put_lows_first_and_know_the_whole_event():
    stretches = [(260, 30), (100, 3), (50, 3), (60, 3), (45, 3), (100, 3), (50, 3)]
    marks = safety_marks(evenly(values_of(stretches), start="2024-03-13T23:00"))
    evening, morning = (marks[day] for day in sorted(marks))
    assert [mark.whole_hours for mark in evening] == [(23, 25.5)]
    assert [(mark.low, mark.whole_hours) for mark in morning] == [
        (True, (1.75, 2.5)),
        (True, (2.75, 3)),
        (False, (-1, 1.5)),
    ]
    assert [mark.sentence(Unit.MG_DL) for mark in morning[:2]] == [
        "Under 54 mg/dL on and off from 01:45 to 02:30 (30 min in all), lowest 45 mg/dL.",
        "Under 54 mg/dL from 02:45 to 03:00 (at least 15 min), lowest 50 mg/dL.",
    ]


def test_the_limits_in_words():
    assert limits_sentence(Unit.MG_DL) == (
        "Very low is 15 min under 54 mg/dL and an extended high is 2 h over 250 mg/dL, as in the "
        "consensus. Prolonged is 1 h under 54 mg/dL or 4 h over 300 mg/dL; these two limits are "
        "GlucoDay's own."
    )


@pytest.mark.parametrize("shift", [60, -60, 30, 480, -480])
@pytest.mark.parametrize(
    "stretches",
    [
        [(50, 2)],
        [(50, 3)],
        [(50, 11)],
        [(50, 12)],
        [(350, 47)],
        [(350, 48)],
        [(50, 3), (60, 24), (50, 3)],
        [(50, 3), (60, 25), (50, 3)],
        [(50, 3), (99, 3), (50, 3)],
        [(50, 6), (GAP, 8), (50, 6)],
        [(50, 6), (GAP, 9), (50, 6)],
    ],
)
def test_a_clock_change_alters_no_length(stretches, shift):
    def lengths(found):
        assert all(each.start < each.end for each in found)
        return sorted((each.minutes, each.minutes_past, each.prolonged) for each in found)

    mg_dl = values_of([(100, 6), *stretches, (100, 6)])
    for at in (6, 7, len(mg_dl) // 2, len(mg_dl) - 6):
        found = find_dangers(across_a_change(mg_dl, at, shift))
        assert lengths(found) == lengths(dangers(*stretches))


@pytest.mark.parametrize(
    ("first", "readings", "shift", "when"),
    [
        (18, 12, 60, "01:30 to 03:30 (across a clock change)"),
        (18, 16, -60, "01:30 to 01:50 (across a clock change)"),
        (18, 12, -60, "01:30 to 02:30"),
        (18, 8, -60, "01:30 to 02:10"),
        (18, 6, -60, "01:30 to 02:00"),
        (18, 6, 60, "01:30 to 02:00"),
        (24, 6, -60, "01:00 to 01:30"),
    ],
)
def test_an_event_at_a_clock_change_is_placed_on_the_wall_clock(first, readings, shift, when):
    mg_dl = values_of([(100, first), (50, readings), (100, 24)])
    (low,) = find_dangers(across_a_change(mg_dl, 24, shift))
    assert (low.when, low.minutes) == (f"Thu 14 Mar, {when}", 5 * readings)
    stored = TypeAdapter(Danger)
    assert stored.validate_json(stored.dump_json(low)) == low


@pytest.mark.parametrize(("first", "readings"), [(18, 16), (6, 36)])
def test_both_passes_of_an_hour_count_without_offsets(first, readings):
    known = across_a_change(values_of([(100, first), (50, readings), (100, 24)]), 24, -60)
    (low,) = find_dangers(replace(known, offset_minutes=np.full(len(known), np.nan)))
    assert (low.minutes, low.minutes_past, low.prolonged) == (5 * readings, 5 * readings, True)
