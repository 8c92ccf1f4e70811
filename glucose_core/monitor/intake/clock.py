"""A device's wall clock, for the items that give only UTC. Offsets are in minutes."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np

from glucose_core.arrays import IntArray, TimeArray, nearest
from glucose_core.importers.zone_history import ZoneHistory, offset_minutes_in
from glucose_core.store.live.devices import Device

_NEAR_SECONDS = 86_400
_SUMMER_IN_BRITAIN_MINUTES = 60


@dataclass(frozen=True)
class Clock:
    zones: ZoneHistory | None
    latest_offset: int | None = None
    """The offset of the device's latest reading."""

    @classmethod
    def of(cls, device: Device) -> Self:
        latest_offset = None
        if device.latest_utc and device.latest_wall:
            latest_offset = (device.latest_wall - device.latest_utc) // timedelta(minutes=1)
        return cls(device.zones, latest_offset)

    def zone_offsets(self, utc: TimeArray) -> IntArray:
        """The offsets at these instants in the device's zones or, with none, in this machine's."""
        return self.zones.offset_minutes(utc) if self.zones else offset_minutes_in(None, utc)

    def for_readings(self, utc: TimeArray, stated_at: TimeArray, stated: IntArray) -> IntArray:
        """The offsets for readings that state none.

        The zone decides. Without one, another uploader's readings nearby may state it.
        """
        offsets = self.zone_offsets(utc)
        if self.zones or not len(stated):
            return offsets
        closest, seconds_apart = nearest(stated_at, utc)
        # Beside +01:00, an offset of nought may be real: the clocks have gone back.
        is_telling = stated[closest] != _SUMMER_IN_BRITAIN_MINUTES
        return np.where(is_telling & (seconds_apart <= _NEAR_SECONDS), stated[closest], offsets)

    def for_events(self, utc: TimeArray, read_at: TimeArray, read_offsets: IntArray) -> IntArray:
        """The offsets for events that state none.

        An event goes beside the readings around it, also when the patient has travelled.
        """
        offsets = self.zone_offsets(utc)
        if self.zones is None and self.latest_offset is not None:
            offsets[:] = self.latest_offset
        if not len(read_at):
            return offsets
        closest, seconds_apart = nearest(read_at, utc)
        is_beside = seconds_apart <= _NEAR_SECONDS
        if self.zones:
            # Where the zone agrees with that reading, it also knows of a clock change since.
            is_beside &= self.zone_offsets(read_at[closest]) != read_offsets[closest]
        return np.where(is_beside, read_offsets[closest], offsets)
