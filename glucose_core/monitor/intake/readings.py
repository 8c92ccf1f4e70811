"""A device's readings by the instant at which each was taken, so that it can revise them.

They are stored by wall-clock day like any import's, with each one's offset from UTC beside them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray, nearest
from glucose_core.importers.wall_clock import repeated_hours
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.upload import Reading
from glucose_core.record import merging
from glucose_core.record.columns import TimedColumns
from glucose_core.record.readings import Readings
from glucose_core.record.units import SENSOR_RANGE_MG_DL
from glucose_core.store import live
from glucose_core.store.database import Connection
from glucose_core.store.live.readings import DeviceReadings

_MINUTE = np.timedelta64(1, "m")


@dataclass(frozen=True, eq=False)
class Sent(TimedColumns):
    """The readings that a device has sent, in the order of `utc`."""

    utc: TimeArray
    mg_dl: FloatArray
    at_limit: BoolArray
    in_repeated_hour: BoolArray
    offset_minutes: IntArray
    offset_is_stated: BoolArray

    @classmethod
    def of(cls, readings: Sequence[Reading], clock: Clock) -> Self:
        """Put readings on the patient's clock. Of two at one instant, the later listed is kept."""
        by_instant = {each.moment.utc: each for each in readings}
        in_order = [by_instant[instant] for instant in sorted(by_instant)]
        utc = np.array([each.moment.utc for each in in_order], dtype="datetime64[s]")
        mg_dl = np.array([each.mg_dl for each in in_order], dtype=float)
        offsets = np.array([each.moment.offset_minutes or 0 for each in in_order], dtype=int)
        stated = offsets != 0
        offsets[~stated] = clock.for_readings(utc[~stated], utc[stated], offsets[stated])
        return cls(utc, mg_dl, _at_limit(mg_dl), np.zeros_like(stated), offsets, stated)

    @property
    def wall(self) -> TimeArray:
        return self.utc + self.offset_minutes * _MINUTE

    @property
    def in_utc(self) -> Readings:
        """These readings by UTC, so that a clock change hides no low from the safety rule."""
        never_repeated, no_offset = np.zeros_like(self.at_limit), np.zeros(len(self))
        return Readings(self.utc, self.mg_dl, self.at_limit, never_repeated, no_offset)

    @property
    def on_the_wall_clock(self) -> Readings:
        return Readings.of(
            self.wall,
            self.mg_dl,
            at_limit=self.at_limit,
            in_repeated_hour=self.in_repeated_hour,
            offset_minutes=self.offset_minutes,
        )

    def revised_by(self, incoming: "Sent") -> Self:
        """These readings, with the values and stated offsets that came for the same instants."""
        _, old, new = np.intersect1d(self.utc, incoming.utc, return_indices=True)
        revised = self[np.arange(len(self))]
        differs = self.mg_dl[old] != incoming.mg_dl[new]
        revised.mg_dl[old] = incoming.mg_dl[new]
        revised.at_limit[old[differs]] = incoming.at_limit[new[differs]]
        stated = incoming.offset_is_stated[new]
        revised.offset_minutes[old[stated]] = incoming.offset_minutes[new[stated]]
        revised.offset_is_stated[old[stated]] = True
        return revised

    def not_among(self, known: "Sent") -> Self:
        """These readings, without those that repeat a known one moments apart."""
        later = self.utc > known.utc[-1] if len(known) else np.ones(len(self), dtype=bool)
        apart = merging.new_only(known.in_utc, self.in_utc)
        return self[later | np.isin(self.utc, apart.times)]


def days_around(instants: TimeArray) -> list[int]:
    """The numbers of the wall-clock days on which these instants can fall, in any zone."""
    days = np.unique(instants.astype("datetime64[D]").astype(int))
    return np.unique([days - 1, days, days + 1]).tolist()


def load(
    db: Connection,
    import_id: int,
    days: list[int] | None,
    clock: Clock,
    beside: Sent | None = None,
) -> Sent:
    """Load a device's readings on these days, or on all days if `days` is None.

    Days that were stored without offsets borrow those of the readings `beside`.
    """
    parts = [Sent.of([], clock)]
    for day in live.readings.load_days(db, import_id, days):
        readings = day.readings
        if np.isfinite(readings.offset_minutes).all():
            minutes, is_stated = readings.offset_minutes.astype(int), day.offset_is_stated
        else:
            minutes, is_stated = _assumed(readings, clock, beside), np.ones(len(readings), bool)
        utc, marks = readings.times - minutes * _MINUTE, readings.in_repeated_hour
        parts.append(Sent(utc, readings.mg_dl, readings.at_limit, marks, minutes, is_stated))
    return Sent.join(parts)


def save(db: Connection, patient_id: int, import_id: int, before: Sent, after: Sent) -> bool:
    """Write the days that differ from `before`, as it was loaded, and say whether any did."""
    if len(set(after.offset_minutes.tolist())) > 1:
        twice = repeated_hours(after.wall, after.offset_minutes.astype(float), after.mg_dl)
        after = replace(after, in_repeated_hour=after.in_repeated_hour | twice)
    return live.readings.replace_days(
        db, patient_id, import_id, _to_store(before), _to_store(after)
    )


def _at_limit(mg_dl: FloatArray) -> BoolArray:
    """Which readings are at a usual sensor limit.

    Other floors show only in many readings, and are marked once those are stored.
    """
    return (mg_dl.round() <= SENSOR_RANGE_MG_DL[0]) | (mg_dl >= 500) | np.isin(mg_dl, (400, 401))


def _assumed(readings: Readings, clock: Clock, beside: Sent | None) -> IntArray:
    if beside is None or not len(beside):
        return np.full(len(readings), clock.latest_offset or 0)
    return beside.offset_minutes[nearest(beside.utc, readings.times)[0]]


def _to_store(sent: Sent) -> DeviceReadings:
    in_order = sent[np.argsort(sent.wall, kind="stable")]
    return DeviceReadings(in_order.on_the_wall_clock, in_order.offset_is_stated)
