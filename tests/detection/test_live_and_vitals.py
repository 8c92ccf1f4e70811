from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from glucose_core.detection.personal.live import LiveScores
from glucose_core.detection.vitals.model import LEVELS, JointModel, VitalDays, fit_joint
from glucose_core.record.events import EventKind
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.patients import FIRST_DATE
from glucose_core.simulation.vitals import simulate_vitals
from tests.builders import usual_days, usual_readings, with_event
from tests.detection.test_personal import detector


@pytest.mark.parametrize("hour", [1, 7.3, 12, 23])
def test_a_live_score_does_not_use_the_future(hour):
    record, date = usual_readings(), FIRST_DATE + 41
    so_far = record[record.times <= date + np.timedelta64(int(3600 * hour), "s")]
    early, late = (LiveScores.of(detector().model, each, date).scores for each in (so_far, record))
    assert len(early) == int(4 * hour)
    assert early == pytest.approx(late[: len(early)])


def test_a_live_finding_ends_at_its_own_moment():
    date = FIRST_DATE + 41
    record = with_event(usual_readings(), f"{date}T02:00", 240, 45)
    finding = LiveScores.of(detector().model, record, date).finding(quarter=11, threshold=-3)
    assert (finding.start_minute, finding.end_minute) == (120, 180)


def vital_days(mismatched=()):
    return VitalDays.of(usual_days(), simulate_vitals(usual_readings(), 0, mismatched))


def without(days, *signals):
    return replace(days, signals=np.where(np.isin(np.arange(3), signals), np.nan, days.signals))


def test_a_combination_is_found_where_each_signal_alone_is_ordinary():
    usual, odd = vital_days(), vital_days(usual_days().dates)[30:]

    def caught(*hidden):
        model = JointModel.fit(without(usual[:30], *hidden))
        cut = np.quantile(model.score(without(usual[30:], *hidden)), 0.1)
        return (model.score(without(odd, *hidden)) < cut).mean()

    assert caught() >= 0.9
    assert max(caught(0, 1), caught(0, 2), caught(1, 2)) <= 0.3


def test_all_1000_symbols_are_possible_and_a_missing_signal_is_summed_out():
    emissions = fit_joint(vital_days()).model.emissions
    whole = emissions[:LEVELS, :LEVELS, :LEVELS]
    assert whole.min() > 0
    assert whole.sum(axis=(0, 1, 2)) == pytest.approx([1, 1, 1])
    assert emissions[3, LEVELS, 5] == pytest.approx(whole[3, :, 5].sum(axis=0))


@pytest.mark.parametrize("missing", [1, 2])
def test_a_missing_signal_raises_no_flags(missing):
    joint = fit_joint(vital_days())
    assert (joint.score(without(vital_days()[30:], missing)) < joint.threshold()).mean() <= 0.1


def test_vitals_from_extra_columns_or_a_second_file(glucoday, tmp_path):
    events = simulate_vitals(usual_readings(), 0, FIRST_DATE + np.arange(50, 60))
    columns = {
        kind.column: events.only(kind).amounts for kind in (EventKind.PULSE, EventKind.SYSTOLIC)
    }
    vitals = pd.DataFrame({"time": events.only(EventKind.PULSE).times} | columns)
    vitals.to_csv(tmp_path / "vitals.csv", index=False)
    (tmp_path / "glucose.csv").write_text(to_plain_csv("p", usual_readings()))
    glucose = pd.read_csv(tmp_path / "glucose.csv", parse_dates=["time"]).drop(columns="patient")
    glucose.merge(vitals, how="outer").to_csv(tmp_path / "both.csv", index=False)
    apart, together = (
        glucoday.json("vitals", *(tmp_path / name for name in names))["patients"][0]["days"]
        for names in (["glucose.csv", "vitals.csv"], ["both.csv"])
    )
    assert apart == together
    assert sum("taken together" in "".join(day["reasons"]) for day in apart[50:]) >= 7
