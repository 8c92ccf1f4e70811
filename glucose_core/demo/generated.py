"""A simulated patient that a visitor asks for."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.demo.clinic import GROUPS
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.levels.person import USUAL_MASS_KG
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Change, Profile, SimulatedPatient, at_the_end, simulate
from glucose_core.store import imports, judgements, levels
from glucose_core.store.clinic import Clinic

USUAL_DAYS = (12, 365)
CHANGED_DAYS = (0, 100)
_CHANGES: dict[str, Change | None] = {
    "normal": None,
    "shifted": "shifted",
    **{fault.value: fault for fault in Fault},
}


@dataclass(frozen=True)
class GeneratedPatient:
    """All that it takes to make the same patient again: usual days, then changed ones."""

    profile: Profile
    seed: int
    usual_days: int
    changed_days: int
    change: Change | None

    @property
    def name(self) -> str:
        return f"simulated-{self.profile}-{self.seed}"

    def as_text(self) -> str:
        """The settings as text for an address, as in "type1_0_40_5_night-low"."""
        parts = self.profile, self.seed, self.usual_days, self.changed_days, self.change or "normal"
        return "_".join(map(str, parts))

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The reverse of `as_text`. Raises ValueError for anything that cannot be generated."""
        profile, *numbers, change = text.split("_")
        seed, usual_days, changed_days = map(int, numbers)
        if not (
            seed >= 0
            and USUAL_DAYS[0] <= usual_days <= USUAL_DAYS[1]
            and CHANGED_DAYS[0] <= changed_days <= CHANGED_DAYS[1]
            and change in _CHANGES
        ):
            raise ValueError(f"No patient can be generated from '{text}'.")
        return cls(Profile(profile), seed, usual_days, changed_days, _CHANGES[change])

    def simulate(self) -> SimulatedPatient:
        days = self.usual_days + self.changed_days
        changes = at_the_end(self.change, self.changed_days, days)
        return simulate(self.profile, days, self.seed, changes)

    def add_to(self, clinic: Clinic, name: str) -> SimulatedPatient:
        """Store the patient, with their first usual days as the baseline."""
        made = self.simulate()
        imports.add(clinic, [imports.Incoming(name, "generated", made.readings, made.events)])
        levels.describe(clinic, name, GROUPS[self.profile], USUAL_MASS_KG)
        usual_dates = np.unique(made.readings.dates)[: min(self.usual_days, BASELINE_DAYS)]
        judgements.choose_baseline(clinic, name, usual_dates)
        return made
