"""What is chosen on the Threshold screen, and how a link spells it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self

from glucose_core.detection.calibration import TUNABLE_RATES
from glucose_core.detection.evaluation import DEFAULT_PREVALENCE
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile
from glucose_core.tuning import generated
from glucose_core.tuning.link_text import read_finite_number, whole_number_reader
from glucose_core.tuning.measures import Measure

# 7 mmol/L overnight is a good night for most people with diabetes.
USUAL_FAULTS = tuple(fault for fault in Fault if fault is not Fault.NIGHT_AT_7)
ANOMALOUS_PERCENT_RANGE = 1, 99


class Scope(StrEnum):
    PATIENT = "patient"
    GROUP = "group"
    CLINIC = "all"

    @property
    def label(self) -> str:
        return {"patient": "This patient", "group": "A group", "all": "All patients"}[self]


class Days(StrEnum):
    FAULTS = "faults"
    MARKS = "marked"
    LABELS = "labelled"
    GENERATED = "generated"

    @property
    def label(self) -> str:
        return {
            "faults": "Added faults",
            "marked": "Marked days",
            "labelled": "Labelled file",
            "generated": "Generated",
        }[self]


class Axis(StrEnum):
    NUMBER = "number"
    RATE = "rate"

    @property
    def label(self) -> str:
        return {"number": "The number itself", "rate": "False-alarm rate"}[self]


@dataclass(frozen=True)
class Choices:
    """The screen's choices. Each field is a parameter of its address, under the same name."""

    days: Days = Days.FAULTS
    whose: Scope = Scope.PATIENT
    number: Measure = Measure.PERSONAL_SCORE
    faults: tuple[Fault, ...] = USUAL_FAULTS
    person: Profile = Profile.TYPE_1
    count: int = generated.DAYS_A_PERSON
    """How many days are generated for each set."""
    seed: int = 0
    axis: Axis = Axis.NUMBER
    """What generated days are compared by. For real ones it follows from whose they are."""
    anomalous_percent: int = round(100 * DEFAULT_PREVALENCE)
    line: float | None = None
    """Where a line that is no patient's or clinic's was moved to: a rate, or the number."""

    @property
    def is_rate(self) -> bool:
        if self.days is Days.GENERATED:
            return self.axis is Axis.RATE
        return self.whose is not Scope.PATIENT

    @property
    def recipe(self) -> generated.Recipe:
        return generated.Recipe(self.person, self.count, self.faults, self.seed)

    def as_query(self) -> dict[str, str]:
        """Spell the choices as a link's parameters.

        For generated days all are given, so that no default of the visitor's plays a part.
        """
        if self.days is Days.GENERATED:
            names = [name for name in _READERS if name != "whose"]
        else:
            changed = (name for name in ("faults", "anomalous_percent") if self._differs(name))
            names = ["days", "whose", "number", *changed]
        values = {name: getattr(self, name) for name in names}
        return {
            name: ",".join(value) if name == "faults" else str(value)
            for name, value in values.items()
            if value is not None
        }

    def _differs(self, name: str) -> bool:
        return bool(getattr(self, name) != getattr(Choices(), name))

    def with_query(self, query: Mapping[str, str]) -> tuple[Self, list[str]]:
        """These choices as a link changes them, and the parameters whose values were refused."""
        values, refused = {}, []
        for name in (name for name in _READERS if name in query):
            try:
                values[name] = _READERS[name](query[name])
            except ValueError:
                refused.append(name)
        asked = replace(self, **values)
        if asked.is_rate and asked.line is not None and asked.line not in TUNABLE_RATES:
            return replace(asked, line=None), [*refused, "line"]
        return asked, refused


def _faults(text: str) -> tuple[Fault, ...]:
    named = {Fault(name) for name in text.split(",")}
    return tuple(fault for fault in Fault if fault in named)


_READERS: dict[str, Callable[[str], Any]] = {
    "days": Days,
    "whose": Scope,
    "number": Measure,
    "person": Profile,
    "count": whole_number_reader(generated.FEWEST_DAYS, generated.MOST_DAYS),
    "seed": whole_number_reader(0, generated.MAX_SEED),
    "faults": _faults,
    "axis": Axis,
    "anomalous_percent": whole_number_reader(*ANOMALOUS_PERCENT_RANGE),
    "line": read_finite_number,
}
PARAMETERS = tuple(_READERS)
