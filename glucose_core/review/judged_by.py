"""The days that one day is judged by, and whether they are few."""

from datetime import date

from glucose_core.detection.scoring import Scoring
from glucose_core.wording import count


def judged_by(scoring: Scoring, day: date) -> list[date]:
    """The days that this day's model learned from. Empty where they are too few for a model.

    A day within its own baseline is judged without itself, and without the rest of its fold.
    """
    baseline = scoring.schedule.baseline_for(day)
    if not baseline.is_enough:
        return []
    left_out = [day]
    if day in baseline.dates and (detector := scoring.detector_for(day)):
        folds = (fold.dates.tolist() for fold, _ in detector.folds)
        left_out = next((fold for fold in folds if day in fold), left_out)
    return [each for each in baseline.dates if each not in left_out]


def thin_baseline_caution(scoring: Scoring, day: date) -> str | None:
    """A caution for a day that is judged by a thin baseline."""
    if scoring.schedule.baseline_for(day).is_firm or not (days := len(judged_by(scoring, day))):
        return None
    return (
        f"The baseline is thin: this day is compared with only {count(days, 'other day')}, so "
        "the model's verdict is less sure."
    )
