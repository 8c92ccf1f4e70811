"""Packing a day's readings into one value, for 288 times fewer rows. It is a stored format."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.readings import Readings

_LAYOUT = np.dtype([("second", "<u4"), ("mg_dl", "<f8"), ("marks", "u1")])
OFFSETS = np.dtype([("minutes", "<i2"), ("is_stated", "?")])
_UNKNOWN_OFFSET = np.iinfo(np.int16).min
_AT_LIMIT, _IN_REPEATED_HOUR = 1, 2
_SECONDS_PER_DAY, _IMPOSSIBLE_MG_DL = 86_400, 10_000


def pack(readings: Readings) -> Iterator[tuple[int, bytes]]:
    rows = np.empty(len(readings), _LAYOUT)
    rows["second"] = (readings.times - readings.dates) // np.timedelta64(1, "s")
    rows["mg_dl"] = readings.mg_dl
    rows["marks"] = _AT_LIMIT * readings.at_limit + _IN_REPEATED_HOUR * readings.in_repeated_hour
    days, starts = np.unique(readings.dates.astype(int), return_index=True)
    for day, own in zip(days.tolist(), np.split(rows, starts[1:]), strict=False):
        yield day, own.tobytes()


def rows(import_id: int, readings: Readings) -> list[dict[str, Any]]:
    return [
        {
            "import_id": import_id,
            "day": day,
            "packed": packed,
            "checksum": checksum(packed),
            "offsets": _packed_offsets(readings.on(np.datetime64(day, "D")).offset_minutes),
        }
        for day, packed in pack(readings)
    ]


def _packed_offsets(offset_minutes: FloatArray) -> bytes | None:
    is_known = np.isfinite(offset_minutes)
    offsets = np.empty(len(offset_minutes), OFFSETS)
    offsets["minutes"] = np.where(is_known, offset_minutes, _UNKNOWN_OFFSET)
    offsets["is_stated"] = is_known
    return offsets.tobytes() if is_known.any() else None


def checksum(packed: bytes) -> int:
    """A packed day's checksum, which also finds the same day in another import.

    Marks are left out, since they can be added later.
    """
    values = np.frombuffer(packed, _LAYOUT)
    digest = hashlib.blake2b(values["second"].tobytes() + values["mg_dl"].tobytes(), digest_size=8)
    return int.from_bytes(digest.digest(), signed=True)


def is_sound(packed: object, stored_checksum: int | None) -> bool:
    """Whether a stored day is undamaged.

    A day from schema 0003 has no checksum yet, so its values are looked at.
    """
    if not isinstance(packed, bytes) or not packed or len(packed) % _LAYOUT.itemsize:
        return False
    if stored_checksum is not None:
        return checksum(packed) == stored_checksum
    values = np.frombuffer(packed, _LAYOUT)
    possible = (values["mg_dl"] >= 1) & (values["mg_dl"] < _IMPOSSIBLE_MG_DL)
    return bool((possible & (values["second"] < _SECONDS_PER_DAY)).all())


def damage_message(patient: str, import_id: int, day: int) -> str:
    return (
        f"The stored readings of '{patient}' for {np.datetime64(day, 'D')} are damaged, and are "
        f"left out. Undo import {import_id} and import its file again, or restore a backup."
    )


def unpack(days: Sequence[tuple[int, bytes, bytes | None]]) -> Readings:
    """Unpack readings from days in order, each its number, packed readings and packed offsets."""
    rows = np.frombuffer(b"".join(packed for _, packed, _ in days), _LAYOUT)
    lengths = [len(packed) // _LAYOUT.itemsize for _, packed, _ in days]
    dates = np.array([day for day, _, _ in days], dtype="datetime64[D]").repeat(lengths)
    offsets = map(_offset_minutes, (offsets for _, _, offsets in days), lengths)
    return Readings(
        dates + rows["second"].astype("timedelta64[s]"),
        rows["mg_dl"].copy(),
        rows["marks"] & _AT_LIMIT > 0,
        rows["marks"] & _IN_REPEATED_HOUR > 0,
        np.concatenate([np.zeros(0), *offsets]),
    )


def _offset_minutes(packed: bytes | None, readings: int) -> FloatArray:
    if not isinstance(packed, bytes) or len(packed) != readings * OFFSETS.itemsize:
        return np.full(readings, np.nan)
    minutes = np.frombuffer(packed, OFFSETS)["minutes"]
    return np.where(minutes == _UNKNOWN_OFFSET, np.nan, minutes)
