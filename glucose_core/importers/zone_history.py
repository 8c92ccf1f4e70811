"""The time zones that a patient has been in, each from its own date."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray, IntArray, TimeArray
from glucose_core.importers.wall_clock import zone
from glucose_core.record.real_time import as_duration

Stay = tuple[datetime | None, str]
"""When a stay began, in UTC, and its zone's name. Only the first can lack a date."""


@dataclass(frozen=True)
class ZoneHistory:
    stays: tuple[Stay, ...]
    """The stays, oldest first. The first also holds before its date."""

    @classmethod
    def of(cls, in_order: Iterable[Stay]) -> Self | None:
        """The history of these stays, or None with none.

        Of several without a date, the last one counts.
        """
        by_date = dict(in_order)
        stays = tuple(next(run) for _, run in groupby(by_date.items(), key=lambda stay: stay[1]))
        return cls(stays) if stays else None

    @classmethod
    def always(cls, name: str) -> Self:
        return cls(((None, name),))

    @property
    def latest(self) -> str:
        return self.stays[-1][1]

    @property
    def known_from(self) -> datetime | None:
        return self.stays[0][0]

    def from_the_start(self) -> Self:
        return type(self)(((None, self.stays[0][1]), *self.stays[1:]))

    def offset_minutes(self, utc: TimeArray) -> IntArray:
        moves = np.array([since for since, _ in self.stays[1:]], dtype="datetime64[s]")
        which, offsets = moves.searchsorted(utc, "right"), np.zeros(len(utc), dtype=int)
        for number in np.unique(which).tolist():
            rows = which == number
            offsets[rows] = offset_minutes_in(zone(self.stays[number][1]), utc[rows])
        return offsets

    def to_wall_clock(self, times: TimeArray, offsets: FloatArray) -> tuple[TimeArray, FloatArray]:
        """The wall clock, and its offsets in minutes. Only times in UTC are changed."""
        in_utc, ahead = offsets == 0, np.zeros(len(times))
        ahead[in_utc] = self.offset_minutes(times[in_utc])
        return times + as_duration(ahead), offsets + ahead


def offset_minutes_in(timezone: tzinfo | None, utc: TimeArray) -> IntArray:
    """The zone's offset at each time in UTC. With no zone, this machine's is taken."""
    quarters, which = np.unique(utc.astype("datetime64[15m]"), return_inverse=True)
    local = (at.replace(tzinfo=UTC).astimezone(timezone) for at in quarters.tolist())
    minutes = [(at.utcoffset() or timedelta()) // timedelta(minutes=1) for at in local]
    return np.array(minutes, dtype=int)[which]
