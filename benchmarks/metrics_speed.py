"""Metrics and episodes for 90 days, against iglu-python and py_agata: pip install '.[peers]'."""

import warnings

import iglu_python as iglu
import pandas as pd
from py_agata import inspection, risk, time_in_ranges, variability

from benchmarks.timing import report, seconds
from glucose_core.metrics.summary import Summary
from glucose_core.simulation.patients import Profile, simulate

warnings.simplefilter("ignore")
readings = simulate(Profile.TYPE_1, 90, seed=0).readings
series = pd.Series(readings.mg_dl, pd.DatetimeIndex(readings.times).as_unit("ns"))
for_iglu = pd.DataFrame({"id": "p", "time": series.index, "gl": series.to_numpy()})
for_agata = series.asfreq("5min").rename_axis("t").reset_index(name="glucose")


def ours():
    summary = Summary.of(readings)
    return summary.minutes.bands(), summary.cv, summary.gmi, summary.gri, summary.episodes


def with_iglu():
    for measure in (
        iglu.in_range_percent,
        iglu.below_percent,
        iglu.above_percent,
        iglu.mean_glu,
        iglu.cv_glu,
        iglu.gmi,
        iglu.gri,
        iglu.episode_calculation,
    ):
        measure(for_iglu)


def with_agata():
    for measure in (
        time_in_ranges.time_in_target,
        time_in_ranges.time_in_hypoglycemia,
        time_in_ranges.time_in_l2_hypoglycemia,
        time_in_ranges.time_in_hyperglycemia,
        time_in_ranges.time_in_l2_hyperglycemia,
        variability.mean_glucose,
        variability.cv_glucose,
        variability.gmi,
        risk.gri,
        inspection.find_hypoglycemic_events_by_level,
        inspection.find_hyperglycemic_events_by_level,
    ):
        measure(for_agata)


own, peers = (
    seconds(ours, 21),
    {"iglu-python": seconds(with_iglu, 3), "py_agata": seconds(with_agata, 3)},
)
for name, taken in ({"GlucoDay": own} | peers).items():
    report(name, taken, "s")
report("Times as fast as the faster peer", min(peers.values()) / own, at_least=20)
