"""The review of a record that is not stored, for `review_patient` and `glucoday review` alike."""

from dataclasses import replace
from datetime import date

from glucose_core.detection.detector import ModelName
from glucose_core.detection.scoring import Scoring
from glucose_core.importers import Record
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import Period
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review


def patient_of(record: Record, today: date, preset: Preset = Preset.STANDARD) -> Patient:
    return Patient(
        record.id,
        record.readings,
        record.events,
        today,
        preset,
        cross_checks=record.cross_checks,
        sensors=record.sensors,
    )


def review_at_its_end(
    patient: Patient,
    days: int,
    end: date | None,
    model: ModelName = ModelName.PERSONAL,
    threshold: float | None = None,
) -> Review:
    """Review a period as of its last day, so that an old file does not count as having no data."""
    period = Period(end, days) if end else patient.latest_period(days)
    patient = replace(patient, today=min(period.last, patient.today), known_outline=patient.outline)
    scoring = Scoring(
        patient.grid, patient.schedule, model, own_threshold=threshold, events=patient.events
    )
    return Review.of(patient, period, scoring)
