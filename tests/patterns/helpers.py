from datetime import date

import numpy as np

from glucose_core import Unit
from glucose_core.metrics.targets import Preset
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.recurring import find_patterns
from glucose_core.record.events import Events
from glucose_core.record.period import Period
from tests.builders import evenly

FIRST = date(2024, 3, 1)


def flat(days=14, mg_dl=120):
    return np.full((days, 288), float(mg_dl))


def put_in(days, rows, hour, hours, mg_dl):
    """A stretch at one value on these days. It may run into the next."""
    for row in rows:
        first = row * 288 + round(12 * hour)
        days.ravel()[first : first + round(12 * hours)] = mg_dl
    return days


def logged(*entries):
    """Each is a day's number, a time, a kind and an amount."""
    times = [f"{np.datetime64(FIRST) + day}T{clock}" for day, clock, _, _ in entries]
    return Events.of(times, [each[2] for each in entries], [each[3] for each in entries])


def observed(days, events=None, preset=Preset.STANDARD, last_days=None):
    period = Period((np.datetime64(FIRST) + len(days) - 1).item(), last_days or len(days))
    readings = evenly(days.ravel(), start=f"{FIRST}T00:00")
    return Observed(readings, events or Events.of(), period, preset.targets)


def sentences(days, *others, **options):
    found = find_patterns(observed(days, *others, **options))
    return [pattern.sentence(Unit.MG_DL) for pattern in found]
