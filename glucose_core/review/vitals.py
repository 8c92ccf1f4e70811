"""A patient's days, judged by glucose, pulse and blood pressure together."""

from datetime import date

import numpy as np

from glucose_core.detection.vitals.findings import JointVerdict, assess_jointly
from glucose_core.detection.vitals.model import VITALS, VitalDays, fit_joint
from glucose_core.errors import TooFewDaysError
from glucose_core.review.patient import Patient


def has_vitals(patient: Patient) -> bool:
    return bool(np.isin(patient.events.kinds, VITALS).any())


def joint_verdicts(patient: Patient, false_alarm_rate: float) -> dict[date, JointVerdict]:
    """The verdict on each day with a vital sign, or none where there are too few such days.

    Days that were marked as a real event or a sensor problem are not learned from.
    """
    days = VitalDays.of(patient.grid, patient.events)
    try:
        detector = fit_joint(days[~np.isin(days.dates, patient.anomalous_dates)])
    except TooFewDaysError:
        return {}
    verdicts = assess_jointly(detector, days, detector.threshold(false_alarm_rate))
    return {verdict.date: verdict for verdict in verdicts}
