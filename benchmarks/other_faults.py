"""More kinds of unusual day than the product simulates, to see whether a detector is general."""

import numpy as np

from glucose_core.simulation.faults import Hours, pull_to
from glucose_core.simulation.physiology import pulse

WHOLE_DAY = Hours(0, 24)


def daytime_low(hour, mg_dl, rng):
    span = Hours.anywhere(rng.uniform(3, 4.5), rng, first=9)
    return pull_to(rng.uniform(44, 56), hour, mg_dl, span), span


def low_all_day(hour, mg_dl, rng):
    return mg_dl * rng.uniform(0.6, 0.72), WHOLE_DAY


def high_night(hour, mg_dl, rng):
    return mg_dl + rng.uniform(80, 130) * Hours(-2, 8).weight(hour, 2), Hours(0, 8)


def roller_coaster(hour, mg_dl, rng):
    span = Hours.anywhere(rng.uniform(8, 12), rng)
    wave = np.sin(2 * np.pi * hour / rng.uniform(2, 4))
    return mg_dl * np.exp(rng.uniform(0.3, 0.5) * wave * span.weight(hour, 1)), span


def calibration_jump(hour, mg_dl, rng):
    start = rng.uniform(6, 20)
    return mg_dl + (hour > start) * rng.uniform(50, 90), Hours(start, 24)


def compression_dip(hour, mg_dl, rng):
    span = Hours.anywhere(rng.uniform(0.75, 1.5), rng, last=6)
    return mg_dl * (1 - rng.uniform(0.4, 0.55) * span.weight(hour, 0.15)), span


def damped_day(hour, mg_dl, rng):
    return mg_dl.mean() + (mg_dl - mg_dl.mean()) * rng.uniform(0.2, 0.35), WHOLE_DAY


def trembling_stuck(hour, mg_dl, rng):
    span = Hours.anywhere(rng.uniform(5, 8), rng)
    stuck = np.interp(span.start, hour, mg_dl) + rng.normal(0, 0.8, len(hour))
    return np.where(span.weight(hour, 0.01) > 0, stuck, mg_dl), span


def rebound(hour, mg_dl, rng):
    low = Hours.anywhere(3, rng, last=20)
    after = rng.uniform(100, 150) * pulse(hour - low.end + 1, 2)
    return pull_to(rng.uniform(48, 58), hour, mg_dl, low) + after, Hours(low.start, low.end + 4)


def pump_failure(hour, mg_dl, rng):
    start = rng.uniform(10, 18)
    return mg_dl + rng.uniform(25, 40) * (hour - start).clip(min=0), Hours(start, 24)


def night_meal(hour, mg_dl, rng):
    start = rng.uniform(1, 3)
    return mg_dl + rng.uniform(90, 140) * pulse(hour - start, 1), Hours(start, start + 3)


def spikes(hour, mg_dl, rng):
    span = Hours.anywhere(6, rng)
    at = np.searchsorted(hour, rng.uniform(span.start, span.end, 4)).clip(max=len(hour) - 1)
    changed = mg_dl.copy()
    changed[at] += rng.choice([-1, 1], 4) * rng.uniform(50, 90, 4)
    return changed, span


def straight_line(hour, mg_dl, rng):
    span = Hours.anywhere(rng.uniform(5, 8), rng)
    outside = (hour < span.start) | (hour > span.end)
    return np.interp(hour, hour[outside], mg_dl[outside]), span


def fading_sensor(hour, mg_dl, rng):
    start = rng.uniform(6, 14)
    return mg_dl * np.interp(hour, [start, 24], [1, rng.uniform(0.35, 0.5)]), Hours(start, 24)


def day_for_night(hour, mg_dl, rng):
    return np.interp((hour + 12) % 24, hour, mg_dl), WHOLE_DAY


def wider_swings(hour, mg_dl, rng):
    middle = np.median(mg_dl)
    return middle * (mg_dl / middle) ** rng.uniform(1.7, 2.1), WHOLE_DAY


def dawn_surge(hour, mg_dl, rng):
    span = Hours.anywhere(7, rng, first=2, last=11)
    return mg_dl + rng.uniform(80, 130) * span.weight(hour, 3), span


def hard_workout(hour, mg_dl, rng):
    start = rng.uniform(9, 19)
    kept = 1 - rng.uniform(0.45, 0.6) * pulse(hour - start, 1.25)
    return mg_dl * kept, Hours(start, start + 4)


def repeated_lows(hour, mg_dl, rng):
    starts = rng.uniform(1, 6) + np.array([0, 7, 14])
    for start in starts:
        mg_dl = pull_to(rng.uniform(50, 60), hour, mg_dl, Hours(start, start + 2.75))
    return mg_dl, Hours(starts[0], starts[-1] + 2.75)


def steroid_day(hour, mg_dl, rng):
    span = Hours(rng.uniform(10, 13), 26)
    return mg_dl * rng.uniform(1.5, 1.8) ** span.weight(hour, 4), Hours(span.start, 24)


def grazing(hour, mg_dl, rng):
    snacks = sum(pulse(hour - start, 0.6) for start in rng.uniform(8, 22, 7))
    return mg_dl + rng.uniform(40, 65) * snacks, Hours(8, 24)


def climbing_sensor(hour, mg_dl, rng):
    return mg_dl * np.interp(hour, [0, 24], [1, rng.uniform(1.6, 2)]), WHOLE_DAY


def stepping_sensor(hour, mg_dl, rng):
    span, held_hours = Hours.anywhere(rng.uniform(6, 10), rng), rng.uniform(0.6, 1.2)
    steps = np.interp(hour - hour % held_hours, hour, mg_dl)
    return np.where(span.weight(hour, 0.01) > 0, steps, mg_dl), span


def backwards_day(hour, mg_dl, rng):
    return np.interp(24 - hour, hour, mg_dl), WHOLE_DAY


def _by_label(*recipes):
    return {recipe.__name__.replace("_", " ").capitalize(): recipe for recipe in recipes}


USED_IN_DEVELOPMENT = _by_label(
    daytime_low,
    low_all_day,
    high_night,
    roller_coaster,
    calibration_jump,
    compression_dip,
    damped_day,
    trembling_stuck,
    straight_line,
    rebound,
    pump_failure,
    night_meal,
    spikes,
    fading_sensor,
    day_for_night,
    wider_swings,
    dawn_surge,
)
KEPT_BACK = _by_label(
    hard_workout,
    repeated_lows,
    steroid_day,
    grazing,
    climbing_sensor,
    stepping_sensor,
    backwards_day,
)
