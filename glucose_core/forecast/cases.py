"""Turning a diary into cases: a reading to predict, and the paper's 19 inputs (table IV)."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from glucose_core.arrays import FloatArray, IntArray, TimeArray
from glucose_core.errors import TooFewDaysError
from glucose_core.record.columns import TimedColumns
from glucose_core.record.events import POINT_HOURS, EventKind, Events
from glucose_core.wording import count

MIN_DAYS = 14
_HOUR, _DAY = np.timedelta64(3600, "s"), np.timedelta64(1, "D")
# A dose logged just before a reading was probably chosen from it.
_BLIND = np.timedelta64(15, "m")
# When a reading with no label starts to count as each point. Before the first it is last night's.
_POINT_STARTS = (1.5, 4.5, 9.5, 11, 13.5, 16, 19, 21)
_POINTS = list(POINT_HOURS)


class Interval(IntEnum):
    MORNING = 0
    AFTERNOON = 1
    EVENING = 2
    NIGHT = 3

    @property
    def label(self) -> str:
        return self.name.capitalize()

    @property
    def end(self) -> EventKind:
        return _POINTS[(2 * self + 3) % len(_POINTS)]


@dataclass(frozen=True, eq=False)
class Cases(TimedColumns):
    """The readings to predict, with their inputs, in time order.

    The last is the reading that comes next, and has no actual value.
    """

    times: TimeArray
    intervals: IntArray
    inputs: FloatArray
    """The paper's inputs, as (cases, 19), with NaN where the diary does not say."""
    last_mg_dl: FloatArray
    actual_mg_dl: FloatArray


class _Diary:
    """A diary's finger-sticks by slot, and its other entries by kind.

    A slot numbers the day's eight points on through the days, so slot - 8 is the day before.
    """

    def __init__(self, events: Events) -> None:
        sticks = events[
            np.array([EventKind(kind).is_finger_stick for kind in events.kinds], dtype=bool)
        ]
        self.sticks = sticks[np.isfinite(sticks.amounts)]
        self.readings: dict[int, tuple[np.datetime64, float]] = {}
        for time, kind, mg_dl in zip(*self.sticks.columns, strict=True):
            self.readings.setdefault(_slot(time, kind), (time, mg_dl))
        workouts = events.only(EventKind.EXERCISE)
        as_scale = Events.of(
            workouts.times,
            [EventKind.EXERTION] * len(workouts),
            (1 + workouts.amounts / 20).clip(max=5),
        )
        entries = Events.join([events, as_scale])
        entries = entries[np.isfinite(entries.amounts)]
        self._streams = {kind: entries.only(kind) for kind in EventKind}

    def time(self, slot: int) -> np.datetime64:
        return self.readings[slot][0] if slot in self.readings else usual_time(slot)

    def inputs(self, slot: int, now: np.datetime64) -> list[float]:
        """The 19 inputs for the reading at this slot, from entries before `now` alone."""
        cutoff = now - _BLIND

        def glucose(at: int) -> float:
            time, mg_dl = self.readings.get(at, (now, np.nan))
            return mg_dl if time < now else np.nan

        def begins(at: int) -> np.datetime64:
            return min(
                cutoff, (usual_time(at) if np.isnan(glucose(at)) else self.time(at)) - _BLIND
            )

        def amounts(kind: EventKind, start: np.datetime64, stop: np.datetime64) -> FloatArray:
            stream = self._streams[kind]
            return stream.amounts[
                stream.times.searchsorted(start) : stream.times.searchsorted(stop)
            ]

        def during(start: np.datetime64, stop: np.datetime64) -> list[float]:
            insulin, food = (
                amounts(kind, start, stop).sum() for kind in (EventKind.INSULIN, EventKind.CARBS)
            )
            return [insulin, food, amounts(EventKind.EXERTION, start, stop).max(initial=1)]

        start = begins(slot - 2)
        stress, exercise = (
            amounts(EventKind.STRESS, start, cutoff),
            amounts(EventKind.EXERTION, cutoff - _DAY, cutoff),
        )
        return [
            glucose(slot - 1),
            *during(start, cutoff),
            glucose(slot - 2),
            amounts(EventKind.LONG_INSULIN, cutoff - _DAY, cutoff).sum(),
            stress.mean() if len(stress) else np.nan,
            glucose(slot - 10),
            *during(begins(slot - 10), begins(slot - 8)),
            glucose(slot - 8),
            glucose(slot - 4),
            *during(begins(slot - 4), start),
            exercise.mean() if len(exercise) else 1,
            # The true length is known only when the interval ends, so this is up to its usual end.
            (usual_time(slot) - start) / _HOUR,
            (exercise**2).sum(),
        ]


def usual_time(slot: int) -> np.datetime64:
    day, point = divmod(slot, len(_POINTS))
    return np.datetime64(day, "D") + np.timedelta64(round(3600 * POINT_HOURS[_POINTS[point]]), "s")


def build_cases(events: Events) -> Cases:
    diary = _Diary(events)
    # Every second point ends an interval.
    slots = sorted((slot for slot in diary.readings if slot % 2), key=diary.time)
    counts = np.bincount([_interval(slot) for slot in slots], minlength=len(Interval))
    if (missing := MIN_DAYS - counts.max()) > 0:
        raise TooFewDaysError(
            f"The diary needs {count(missing, 'more day')}. A forecast needs {MIN_DAYS} days "
            "with a finger-stick at the same time of day, either before a meal or before sleep."
        )
    latest = max(diary.readings)
    upcoming = next(
        s for s in range(latest + 1, latest + 9) if s % 2 and counts[_interval(s)] >= MIN_DAYS
    )
    times = np.array([*map(diary.time, slots), usual_time(upcoming)])
    nows = np.r_[times[:-1], max(times[-1], diary.sticks.times[-1] + _BLIND + _BLIND)]
    earlier = diary.sticks.times.searchsorted(nows) - 1
    return Cases(
        times,
        np.array([_interval(slot) for slot in (*slots, upcoming)]),
        np.array(
            [diary.inputs(slot, now) for slot, now in zip((*slots, upcoming), nows, strict=True)]
        ),
        np.where(earlier >= 0, diary.sticks.amounts[earlier], np.nan),
        np.array([*(diary.readings[slot][1] for slot in slots), np.nan]),
    )


def _interval(slot: int) -> int:
    return (slot - 3) % len(_POINTS) // 2


def _slot(time: np.datetime64, kind: str) -> int:
    date = time.astype("datetime64[D]")
    hour, first = (time - date) / _HOUR, len(_POINTS) * int(date.astype(int))
    if kind == EventKind.FINGER_STICK:
        return first + int(np.searchsorted(_POINT_STARTS, hour, "right")) - 1
    # A bedtime after midnight belongs to the day before.
    late = kind == EventKind.BEFORE_SLEEP and hour < 6
    return first + _POINTS.index(EventKind(kind)) - len(_POINTS) * bool(late)
