"""Says in words which days a day was judged by. `score` and `review` differ in this by default."""

from collections.abc import Sequence
from datetime import date

from glucose_core.detection.calibration import FIRM_BASELINE_DAYS
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.detection.schedule import Schedule
from glucose_core.wording import count, day_and_month


def of_days(schedule: Schedule, judged: Sequence[date]) -> list[str]:
    """Sentences on the baselines of the `judged` days, with a caution if any is thin."""
    baselines = list(dict.fromkeys(map(schedule.baseline_for, judged)))
    sentences, some_roll = [], not all(each.includes_judged_days for each in baselines)
    if schedule.chosen:
        sentences.append(f"Days are judged by a chosen baseline of {len(baselines[0].dates)} days.")
    elif first := next((each for each in baselines if each.includes_judged_days), None):
        who = "At first, each day" if some_roll else "Each day"
        span = f"{day_and_month(first.dates[0])} to {day_and_month(first.dates[-1])}"
        sentences.append(f"{who} is judged by the other days of {span}.")
    if some_roll:
        week = "later week" if sentences else "week"
        sentences.append(f"Each {week} is judged by up to {BASELINE_DAYS} usable days before it.")
    return [*sentences, *thinness(min(len(each.dates) for each in baselines))]


def thinness(baseline_days: int) -> list[str]:
    """A caution for a thin baseline, or nothing."""
    if baseline_days >= FIRM_BASELINE_DAYS:
        return []
    return [f"The baseline is thin, at {count(baseline_days, 'day')}, so flags are provisional."]
