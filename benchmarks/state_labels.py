"""What the watch and the meal log say of each step of a day: 1, 0, or NaN for unknown."""

import numpy as np

from benchmarks import cohort

MEAL_MINUTES = 120
_MINUTE = np.timedelta64(1, "m")


def step_times(dates, steps):
    return dates[:, None] + ((np.arange(steps) + 0.5) * 86400 / steps).astype("timedelta64[s]")


def asleep(patient, dates, steps):
    """Known on days with a measured night at both ends."""
    labels = np.full((len(dates), steps), np.nan)
    if (nights := cohort.sleeps(patient)) is not None:
        start, end = nights["start"].to_numpy(), nights["end"].to_numpy()
        woke = end.astype("datetime64[D]")
        known = np.isin(dates, woke) & np.isin(dates + 1, woke)
        times = step_times(dates[known], steps)[..., None]
        labels[known] = ((start <= times) & (times < end)).any(axis=2)
    return labels


def after_meal(patient, dates, steps):
    """The two hours after a meal. Known on days with at least two logged."""
    labels = np.full((len(dates), steps), np.nan)
    if (meals := cohort.meals(patient)) is not None:
        eaten = meals.to_numpy()
        known = (eaten.astype("datetime64[D]") == dates[:, None]).sum(axis=1) >= 2
        since = (step_times(dates[known], steps)[..., None] - eaten) / _MINUTE
        labels[known] = ((since >= 0) & (since < MEAL_MINUTES)).any(axis=2)
    return labels
