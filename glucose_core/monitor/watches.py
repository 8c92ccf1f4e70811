"""The model and threshold that each sending patient is watched with, kept small and bounded."""

from collections import OrderedDict
from dataclasses import dataclass, field
from datetime import date

from glucose_core.detection.personal.model import PersonalModel
from glucose_core.store import reviews
from glucose_core.store.clinic import Clinic

MAX_KEPT = 20_000
"""At about 20 kB each."""


@dataclass(frozen=True)
class Watch:
    model: PersonalModel
    threshold: float


@dataclass
class Watches:
    clinic: Clinic
    _kept: OrderedDict[int, tuple[object, Watch | None]] = field(default_factory=OrderedDict)

    def get(self, name: str, key: int, decisions: int, today: date) -> Watch | None:
        """None while the patient has too few days.

        `decisions` counts the changes that people have made, so a new reading refits nothing.
        """
        stamp, watch = self._kept.pop(key, (None, None))
        # A model holds for its week. One that is still waiting for days is tried again daily.
        valid = (today.isocalendar()[:2], decisions), (today, decisions)
        if stamp not in valid:
            watch = self._fit(name, today)
            stamp = valid[0] if watch else valid[1]
        self._kept[key] = stamp, watch
        if len(self._kept) > MAX_KEPT:
            self._kept.popitem(last=False)
        return watch

    def with_baseline(self, name: str, today: date) -> PersonalModel:
        watch = self._fit(name, today, slim=False)
        assert watch, "only asked for a patient who has a model"
        return watch.model

    def _fit(self, name: str, today: date, *, slim: bool = True) -> Watch | None:
        _, scoring = reviews.open_scored(self.clinic, name, days=(), judged=[today])
        detector, threshold = scoring.detector_for(today), scoring.threshold_on(today)
        is_firm = scoring.schedule.baseline_for(today).is_firm
        if detector is None or threshold is None or not is_firm:
            return None
        assert isinstance(detector.model, PersonalModel)
        return Watch(detector.model.without_baseline() if slim else detector.model, threshold)
