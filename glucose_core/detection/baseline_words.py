"""Which days a day was judged by, in words. `score` and `review` differ in this by default."""

from glucose_core.detection.calibration import FIRM_BASELINE_DAYS
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.detection.schedule import Schedule
from glucose_core.wording import count

ROLLING = f"Each week is judged by up to {BASELINE_DAYS} usable days before it."


def of_schedule(schedule: Schedule, baseline_days: int) -> list[str]:
    """`baseline_days` is the size of the smallest baseline among the days in question."""
    if schedule.chosen:
        which = f"Days are judged by a chosen baseline of {count(baseline_days, 'day')}."
    elif len(schedule.candidates) <= FIRM_BASELINE_DAYS:
        which = "Each day is judged by the others."
    else:
        which = ROLLING
    return [which, *thinness(baseline_days)]


def thinness(baseline_days: int) -> list[str]:
    """A caution for a thin baseline, or nothing."""
    if baseline_days >= FIRM_BASELINE_DAYS:
        return []
    return [f"The baseline is thin, at {count(baseline_days, 'day')}, so flags are provisional."]
