from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pydantic import TypeAdapter

from glucose_core import Unit
from glucose_core.charts.sketch import range_bar
from glucose_core.errors import InvalidSettingError
from glucose_core.levels.person import Group
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.own_targets import with_own
from glucose_core.metrics.scorecard import scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Preset, Targets
from glucose_core.review import target_choice
from glucose_core.review.earlier_marks import seen_in
from glucose_core.review.findings import Kind
from tests.builders import evenly
from tests.review.helpers import TODAY, daily, marked, patient, review, steady

STANDARD = Preset.STANDARD.targets
FORTNIGHT = range(17, 31)


def own(base=STANDARD, unit=Unit.MG_DL, **values):
    return with_own(base, values, unit)


def rows(readings, goals):
    return {row.name: row for row in scorecard(Summary.of(readings), None, goals, Unit.MG_DL)}


def found(person, kind=Kind.MISSED_TARGET):
    return [each for each in review(person).findings if each.kind is kind]


@pytest.mark.parametrize(
    ("group", "preset", "edges", "in_range"),
    [
        (None, Preset.STANDARD, (70, 180), 70),
        (None, Preset.PREGNANCY, (63, 140), 70),
        (None, Preset.GESTATIONAL, (63, 140), None),
        (None, Preset.PREGNANCY_TYPE_2, (63, 140), None),
        (Group.TYPE_1, Preset.PREGNANCY, (63, 140), 70),
        (Group.TYPE_2, Preset.STANDARD, (70, 180), 70),
        (Group.TYPE_2, Preset.PREGNANCY, (63, 140), None),
        (Group.GESTATIONAL, Preset.STANDARD, (63, 140), None),
        (Group.GESTATIONAL, Preset.PREGNANCY, (63, 140), None),
        (Group.NONE, Preset.STANDARD, (70, 180), None),
        (Group.NONE, Preset.PREGNANCY, (63, 140), None),
        (Group.NONE, Preset.HIGH_RISK, (70, 180), 50),
    ],
)
def test_targets_suit_the_type_of_diabetes(group, preset, edges, in_range):
    goals = patient(steady(1), group=group, preset=preset).targets
    assert ((goals.low_mg_dl, goals.high_mg_dl), goals.in_range) == (edges, in_range)
    assert goals.has_goals == (in_range is not None)
    judged = [name for name, row in rows(steady(1), goals).items() if row.met is not None]
    assert (judged == ["Sensor wear"]) == (in_range is None)


@pytest.mark.parametrize("group", [Group.NONE, Group.GESTATIONAL])
def test_without_goals_none_is_missed_and_dangers_and_patterns_are_still_found(group):
    readings = daily(steady(14), FORTNIGHT, "09:00", 480, 200)
    readings = daily(readings, [25], "02:00", 90, 45)
    person = patient(readings, group=group)
    assert found(patient(readings))
    assert not found(person)
    assert found(person, Kind.PATTERN)
    assert [each.prolonged for each in found(person, Kind.EVENT)] == [True]
    assert person.targets.low_strictness == 1


@pytest.mark.parametrize(
    ("group", "preset", "label_now", "label_as_type_1"),
    [
        (Group.NONE, Preset.STANDARD, "Standard", "Standard"),
        (Group.NONE, Preset.NO_DIABETES, "No diabetes", "Standard"),
        (Group.TYPE_2, Preset.STANDARD, "Standard", "Standard"),
        (Group.TYPE_2, Preset.PREGNANCY, "Pregnancy, range only", "Pregnancy, type 1"),
    ],
)
def test_a_chosen_preset_applies_and_follows_a_new_diagnosis(
    group, preset, label_now, label_as_type_1
):
    stored, own_targets = target_choice.of_preset(preset, group)
    person = patient(steady(1), group=group, preset=stored, own_targets=own_targets)
    assert person.targets.label == label_now
    assert replace(person, group=Group.TYPE_1).targets.label == label_as_type_1


def test_episodes_follow_the_range_and_name_it():
    readings = daily(daily(steady(14), FORTNIGHT, "03:00", 30, 66), FORTNIGHT, "13:00", 60, 160)

    def episodes(preset):
        table = rows(readings, preset.targets)
        return {name: row.value for name, row in table.items() if "episodes" in name}

    assert episodes(Preset.PREGNANCY) == {
        "Low episodes, under 63 mg/dL": "0",
        "High episodes, over 140 mg/dL": "14",
    }
    assert episodes(Preset.STANDARD) == {
        "Low episodes, under 70 mg/dL": "14",
        "High episodes, over 180 mg/dL": "0",
    }


def test_any_edge_in_mmol_l_reads_back_the_same_and_is_in_range():
    for low, high in zip(np.arange(31, 68) / 10, np.linspace(103, 139, 37) / 10, strict=True):
        goals = own(unit=Unit.MMOL_L, low=low, high=high, very_high=None)
        assert goals.range_text(Unit.MMOL_L) == f"{low:.1f} to {high:.1f} mmol/L"
        mg_dl = Unit.MMOL_L.to_mg_dl(np.array([low - 0.1, low, high, high + 0.1]))
        minutes = Minutes.of(mg_dl, np.array([1.0, 2, 3, 4]))
        bar = [band.percent for band in range_bar(minutes, goals)]
        assert [sum(bar[:2]), bar[2], sum(bar[3:])] == pytest.approx([10, 50, 40])


def test_targets_and_minutes_survive_being_stored():
    for value in (own(low=80, above=None), Summary.of(steady(1)).minutes, Minutes()):
        adapter = TypeAdapter(type(value))
        assert adapter.validate_json(adapter.dump_json(value)) == value


def test_own_values_replace_only_those_given_and_drop_the_goals_for_the_mean():
    expected = Targets("Individual", 80, 180, 60, 1, 4, None, 5, cv_at_most=36)
    assert own(low=80, in_range=60, above=None) == expected
    assert own(low=70, in_range=70) == STANDARD
    assert own(Preset.NO_DIABETES.targets, below=2).cv_at_most is None


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"low": 3.9}, "lower limit must be 55 to 126 mg/dL, not 3.9. Check the unit"),
        ({"low": 54}, "lower limit must be"),
        ({"high": 251}, "upper limit must be 100 to 250 mg/dL"),
        ({"high": 180, "unit": Unit.MMOL_L}, "must be 5.6 to 13.9 mmol/L, not 180"),
        ({"high": float("nan")}, "upper limit must be"),
        ({"low": 110, "high": 110}, "must be under"),
        ({"below": 0}, "time below range must be 0.1 to 99.9"),
        ({"in_range": 100}, "time in range must be"),
        ({"above": float("inf")}, "time above range must be"),
        ({"high": 250, "very_high": 3}, "same time"),
    ],
)
def test_impossible_targets_are_refused(values, message):
    with pytest.raises(InvalidSettingError, match=message):
        own(**values)


@pytest.mark.parametrize(
    ("goals", "topics"),
    [
        (own(Preset.NO_DIABETES.targets, in_range=80), ["in range 70-180 goal 80"]),
        (own(Preset.NO_DIABETES.targets, very_high=10), ["over 250 goal 10"]),
        (own(Preset.NO_DIABETES.targets, below=0.1), ["under 70 goal 0.1"]),
        (own(high=250, above=20), ["over 250 goal 20"]),
    ],
)
def test_only_the_goals_that_are_set_can_be_missed(goals, topics):
    readings = daily(daily(steady(14), FORTNIGHT, "09:00", 360, 260), FORTNIGHT, "03:00", 15, 60)
    assert [each.topic for each in found(patient(readings, own_targets=goals))] == topics


def test_a_range_that_ends_at_250_has_one_row_for_the_time_over_it():
    table = scorecard(Summary.of(steady(1)), None, own(high=250), Unit.MG_DL)
    assert [row.target for row in table if row.name == "Time over 250 mg/dL"] == ["< 25%"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"above": 20}, {"above": 15}),
        ({"above": 20}, {"above": 20, "high": 170}),
        ({"in_range": 80}, {"in_range": 80, "high": 170}),
    ],
)
def test_a_mark_under_other_targets_does_not_cover_a_missed_target(before, after):
    readings = daily(steady(14), FORTNIGHT, "09:00", 360, 200)
    first, second = (own(Preset.NO_DIABETES.targets, **each) for each in (before, after))
    seen = marked(review(patient(readings, own_targets=first)))
    assert [each.reviewed for each in found(seen)] == [True]
    assert [each.reviewed for each in found(replace(seen, own_targets=second))] == [False]


def test_an_earlier_release_s_mark_saw_the_preset_and_not_targets_set_since():
    person = patient(daily(steady(14), FORTNIGHT, "09:00", 480, 200), own_targets=own(above=10))
    facts = seen_in(person, person.latest_period(14)).facts
    assert [each.topic for each in facts if each.kind is Kind.MISSED_TARGET] == ["over 180 goal 25"]


def test_a_complete_24_hours_is_fully_worn_and_still_too_little():
    noon_to_noon = evenly(np.full(288, 120.0), 5, f"{TODAY - timedelta(days=1)}T12:00")
    person = patient(noon_to_noon)
    summary = review(person).summary
    assert (summary.wear_percent, found(person, Kind.LOW_WEAR)) == (100, [])
    assert "firm figures: 1.0 days' worth." in summary.caution
    assert Summary.of(noon_to_noon).wear_percent == 100


@pytest.mark.parametrize(("days", "is_warned"), [(13, True), (14, False)])
def test_under_14_days_of_data_is_warned_of(days, is_warned):
    assert bool(review(patient(steady(days))).summary.caution) == is_warned


def test_a_gap_counts_against_wear_even_if_the_readings_before_it_are_not_loaded():
    whole = patient(steady(200))
    loaded = patient(steady(7), known_outline=whole.outline)
    assert review(loaded).summary.wear_percent == 50
    assert [each.severity for each in found(loaded, Kind.LOW_WEAR)] == [50]
    stopped = patient(steady(20, TODAY - timedelta(days=7)))
    assert review(stopped, last=TODAY).summary.wear_percent == 50


@pytest.mark.parametrize(("days", "drops"), [(15, 0), (22, 1)])
def test_a_first_day_is_too_little_to_have_dropped_from(days, drops):
    readings = daily(steady(days), FORTNIGHT, "09:00", 300, 200)
    assert len(found(patient(readings), Kind.RANGE_DROP)) == drops
