"""The model and threshold that each sending patient is watched with."""

from dataclasses import dataclass
from datetime import date

from glucose_core.detection.personal import packing
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.detection.scoring import VERSION
from glucose_core.store import live, reviews
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.devices import Unchecked
from glucose_core.store.live.kept_models import KeptModel

LONG_QUEUE = 200
"""The number of waiting checks from which last week's model serves, so that fitting delays none."""


@dataclass(frozen=True)
class Watch:
    model: PersonalModel
    threshold: float


def for_device(clinic: Clinic, device: Unchecked, today: date) -> Watch | None:
    """The model to watch a device's patient with: the kept one, or else a new one.

    A kept one lacks its baseline's days. It is None where the patient has too few days.
    """
    with clinic.database.reading() as db:
        kept = live.kept_models.load(db, device.patient_id)
        # A new reading refits nothing, and a change that someone has made always does.
        if kept and (kept.decisions, kept.version) == (device.decisions, VERSION):
            weeks_old = _week(today) - _week(kept.fitted_for)
            if kept.model is None or kept.threshold is None:
                if kept.fitted_for == today:
                    return None
            elif weeks_old == 0 or (weeks_old == 1 and live.devices.unchecked(db) >= LONG_QUEUE):
                return Watch(packing.unpack(kept.model), kept.threshold)
    watch = fit(clinic, device.patient, today)
    packed, threshold = (packing.pack(watch.model), watch.threshold) if watch else (None, None)
    with clinic.database.writing() as db:
        kept = KeptModel(today, device.decisions, VERSION, packed, threshold)
        live.kept_models.save(db, device.patient_id, kept)
    return watch


def fit(clinic: Clinic, name: str, today: date) -> Watch | None:
    """Fit this week's model, with its baseline's days.

    A thin baseline gives None, and so alerts no one, unless a clinician chose it.
    """
    _, scoring = reviews.open_scored(clinic, name, days=(), judged=[today])
    is_trusted = scoring.schedule.chosen or scoring.schedule.baseline_for(today).is_firm
    detector = scoring.detector_for(today) if is_trusted else None
    if detector is None or (threshold := scoring.threshold_on(today)) is None:
        return None
    assert isinstance(detector.model, PersonalModel)
    return Watch(detector.model, threshold)


def _week(day: date) -> int:
    """A number that goes up by one each Monday."""
    return (day.toordinal() - 1) // 7
