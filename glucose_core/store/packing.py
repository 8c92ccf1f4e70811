"""A day's readings as one value, which is 288 times fewer rows. This layout is a stored format."""

from collections.abc import Iterator, Sequence

import numpy as np

from glucose_core.readings import Readings

_LAYOUT = np.dtype([("second", "<u4"), ("mg_dl", "<f8"), ("marks", "u1")])
_AT_LIMIT, _IN_REPEATED_HOUR = 1, 2


def pack(readings: Readings) -> Iterator[tuple[int, bytes]]:
    rows = np.empty(len(readings), _LAYOUT)
    rows["second"] = (readings.times - readings.dates) // np.timedelta64(1, "s")
    rows["mg_dl"] = readings.mg_dl
    rows["marks"] = _AT_LIMIT * readings.at_limit + _IN_REPEATED_HOUR * readings.in_repeated_hour
    days, starts = np.unique(readings.dates.astype(int), return_index=True)
    for day, own in zip(days.tolist(), np.split(rows, starts[1:]), strict=False):
        yield day, own.tobytes()


def unpack(days: Sequence[tuple[int, bytes]]) -> Readings:
    """`days` must be in order."""
    rows = np.frombuffer(b"".join(packed for _, packed in days), _LAYOUT)
    lengths = [len(packed) // _LAYOUT.itemsize for _, packed in days]
    dates = np.array([day for day, _ in days], dtype="datetime64[D]").repeat(lengths)
    return Readings(
        dates + rows["second"].astype("timedelta64[s]"),
        rows["mg_dl"].copy(),
        rows["marks"] & _AT_LIMIT > 0,
        rows["marks"] & _IN_REPEATED_HOUR > 0,
    )
