"""Remakes the built-in network for levels: from t1d_uom, and simulated people for the other groups.

It is then scored on cgmacros too, but not trained on it: that licence allows no commercial use.
"""

from glucose_core import DayGrid
from glucose_core.experiments.level_studies import read_studies
from glucose_core.levels import md3rnn
from glucose_core.levels.network import BUILT_IN, NetworkSettings
from glucose_core.levels.person import Group, Person
from glucose_core.levels.personal import check
from glucose_core.levels.scale import LevelConfusion
from glucose_core.levels.training import Split
from glucose_core.record.events import EventKind, Events
from glucose_core.simulation.patients import Profile, simulate
from tests.driver import TEST_DATA

# None of them is in the simulated clinic.
SEEDS = range(1000, 1008)


def simulated(group, profile, seed):
    patient = simulate(profile, 30, seed)
    days, events = DayGrid.from_readings(patient.readings), patient.events
    if profile is Profile.HEALTHY:
        meals = (days.dates[:, None].astype("datetime64[h]") + [8, 13, 18]).ravel()  # noqa: RUF005
        events = Events.of(meals, [EventKind.CARBS.value] * len(meals), [60] * len(meals))
    return Person(group, None, days, events)


studies = read_studies(TEST_DATA / "data")
people = list(studies["t1d_uom"])
for group, profile in ((Group.NONE, Profile.HEALTHY), (Group.TYPE_2, Profile.TYPE_2)):
    people += [simulated(group, profile, seed) for seed in SEEDS]
days = [Split.of(each).earlier for each in people]
costs = md3rnn.group_costs(days, NetworkSettings())
# How rare a level is among simulated people says nothing of real ones.
costs[[Group.NONE.number, Group.TYPE_2.number]] = 1
network = md3rnn.train(days, NetworkSettings(), costs=costs)
BUILT_IN.write_bytes(network.to_bytes())

for study, own in studies.items():
    checks = [check(network, each, favour_rare=True) for each in own]
    for name in ("model", "time_of_day"):
        pooled = LevelConfusion.pooled(getattr(each, name) for each in checks)
        print(f"{study}, {name}: balanced accuracy {pooled.balanced_accuracy:.3f}")
    print(f"{study}: fit to act on for {sum(each.is_useful for each in checks)} of {len(checks)}")
