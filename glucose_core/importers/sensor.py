"""Cleans one source's glucose entries into readings, without repeats, codes or a second sensor."""

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray, TimeArray, runs
from glucose_core.errors import UnreadableFileError
from glucose_core.importers import two_sensors, wall_clock
from glucose_core.importers.extract import Extract, Other
from glucose_core.importers.glucose import POSSIBLE_MG_DL, read_glucose
from glucose_core.importers.tally import Tally
from glucose_core.record import merging
from glucose_core.record.readings import Readings
from glucose_core.record.real_time import as_duration, real_times
from glucose_core.record.sensor_limits import at_known_limit
from glucose_core.record.units import Unit
from glucose_core.wording import duration

_LOWEST_TRUSTED_MG_DL = 39
_NEAR_LOW_MG_DL = 70
_ENOUGH_TO_JUDGE, _LEAP = 12, 0.25
_COPY = "copy from a second uploader"
_NEAR = np.timedelta64(20, "m")


def read_sensor(
    entries: pd.DataFrame, layout: Extract, chosen: Unit | None, tally: Tally
) -> tuple[Readings, Readings, Unit]:
    """The readings, those of any second sensor that read at the same time, and the file's unit."""
    cells = entries["value"]
    mg_dl, marked, unit = read_glucose(cells, entries["unit"], entries["time"].to_numpy(), chosen)
    possible = (POSSIBLE_MG_DL[0] <= mg_dl) & (mg_dl <= POSSIBLE_MG_DL[1])
    tally.leave_out(np.isnan(mg_dl), "not a number", cells)
    tally.leave_out(~np.isnan(mg_dl) & ~possible, "impossible value", cells)
    times, offsets, by_zone = (
        entries[name].to_numpy()[possible] for name in ("time", "offset", "zone_offset")
    )
    mg_dl, marked = mg_dl[possible], marked[possible]
    _require_whole_clock(times)
    if layout.may_hold_copies:
        _warn_of_a_shifted_copy(times, mg_dl, tally)
    best_offsets = np.where(np.isnan(offsets), by_zone, offsets)
    real = real_times(times, best_offsets)
    second = two_sensors.second_devices(real, mg_dl, entries["device"][possible])
    leave_out_second_sensor(second, tally)
    other_device = Readings.of(times[second], mg_dl[second], offset_minutes=best_offsets[second])
    kept = ~second
    copies = two_sensors.copies(real[kept], mg_dl[kept], entries["device"][possible][kept])
    tally.leave_out(copies, _COPY)
    kept[np.flatnonzero(kept)[copies]] = False
    times, offsets, by_zone = times[kept], offsets[kept], by_zone[kept]
    mg_dl, marked = mg_dl[kept], marked[kept]
    offsets, twice = _offsets_and_repeated_hours(times, offsets, by_zone, mg_dl)
    repeats = _repeats(
        pd.DataFrame({"time": times, "offset": offsets, "mg_dl": mg_dl}), twice, tally
    )
    at_limit = marked | at_known_limit(mg_dl)
    readings = Readings.of(
        times[~repeats],
        mg_dl[~repeats],
        at_limit=at_limit[~repeats],
        in_repeated_hour=twice[~repeats],
        offset_minutes=offsets[~repeats],
    )
    for applies, find, reason in (
        (layout.has_error_codes, error_codes, Other.ERROR_CODE),
        (layout.has_unlabelled_scans, _off_the_beat, Other.SCAN),
        (True, merging.echoes, _COPY),
    ):
        if applies and len(readings):
            tally.leave_out(found := readings.judged_in_real_time(find), reason)
            readings = readings[~found]
    leave_out_second_sensor(paired := readings.judged_in_real_time(merging.in_pairs), tally)
    readings, second_sensor = readings[~paired], merging.merge([other_device, readings[paired]])
    if layout.has_error_codes and (kept := (readings.mg_dl < _LOWEST_TRUSTED_MG_DL).sum()):
        tally.warnings.append(
            f"Kept {kept} readings under {unit.text(_LOWEST_TRUSTED_MG_DL)} as real lows, since "
            "the readings around them agree."
        )
    _warn_of_two_curves(readings, tally)
    _warn_of_lost_decimals(readings, unit, tally)
    _warn_of_stray_dates(readings, tally)
    return readings, second_sensor, unit


def _offsets_and_repeated_hours(
    times: TimeArray, stated: FloatArray, by_zone: FloatArray, mg_dl: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """Each reading's offset, and whether it lies in a repeated hour.

    A zone's offsets stand in for stated ones, except where the clock was set back by hand.
    """
    twice = wall_clock.repeated_hours(times, stated, mg_dl, by_zone)
    offsets = np.where(np.isnan(stated), by_zone, stated)
    explained = wall_clock.hours_set_back(times, offsets)
    return np.where(twice & ~explained, stated, offsets), twice | explained


def leave_out_second_sensor(rows: BoolArray, tally: Tally) -> None:
    tally.leave_out(rows, "from a second sensor at the same time")
    if rows.any():
        tally.warnings.append(
            f"The file may hold two sensors or two people at once. The first was kept, and "
            f"{rows.sum():,} readings of the other serve only to check its lows."
        )


def behaves_like_a_sensor(readings: Readings, rows: int) -> bool:
    """Whether nearly every row is a reading, at a steady beat, and close to the one before."""
    if rows < _ENOUGH_TO_JUDGE:
        return True
    if len(readings) < 0.8 * rows:
        return False
    steps = np.diff(readings.times) / np.timedelta64(1, "m")
    usual = np.median(steps)
    leaps = np.abs(np.diff(np.log(readings.mg_dl)))[steps <= 1.5 * usual] > _LEAP * max(
        1, usual / 10
    )
    return bool(leaps.mean() < 0.05 and (np.abs(steps - usual) <= 1 + 0.1 * usual).mean() > 0.6)


def _warn_of_a_shifted_copy(times: TimeArray, mg_dl: FloatArray, tally: Tally) -> None:
    if copy := two_sensors.shifted_copy(times, mg_dl):
        start, minutes = copy
        tally.warnings.append(
            f"The readings from {start.item():%Y-%m-%d %H:%M} come again {duration(minutes)} "
            "later, as if uploaded twice in different time zones. Set the wrong stretch aside."
        )


def _repeats(rows: pd.DataFrame, twice: BoolArray, tally: Tally) -> BoolArray:
    lacks_offset = rows["offset"].isna().to_numpy(bool)
    utc = rows["time"] - as_duration(rows["offset"].to_numpy())
    moments = pd.DataFrame({"utc": utc, "lacks_offset": lacks_offset})
    repeats = moments.duplicated().to_numpy(bool, copy=True)
    if (unzoned := twice & lacks_offset).any():
        # Each time may come twice. Equal values are two readings only if the passes keep time.
        own = rows[unzoned]
        copy = own.groupby(["time", "mg_dl"]).cumcount()
        values = own.groupby("time")["mg_dl"].transform("nunique")
        in_step = (values > 1).any() or not repeats[~twice].any()
        # A flat hour, as at the sensor's limit, is two passes if it has more copies than is usual.
        is_flat = own.groupby(own["time"].dt.floor("h"))["mg_dl"].transform("nunique") == 1
        usual_copies = rows["time"][~twice].value_counts().median()
        has_more = own.groupby("time")["mg_dl"].transform("size") > usual_copies
        repeats[unzoned] = copy >= np.where((values == 1) & (is_flat & has_more | in_step), 2, 1)
    tally.leave_out(repeats, "repeated time")
    first = rows.groupby(utc)["mg_dl"].transform("first") if repeats.any() else rows["mg_dl"]
    if differing := int((repeats & ~twice & ((rows["mg_dl"] / first - 1).abs() > 0.1)).sum()):
        tally.warnings.append(
            f"{differing:,} times come again with another value, and the first was kept. If there "
            "are many, the file may hold two sensors or two people."
        )
    return repeats


def error_codes(readings: Readings) -> BoolArray:
    """Which readings are error codes: those under 39 mg/dL, unless glucose was low beside them."""
    found = readings.mg_dl < _LOWEST_TRUSTED_MG_DL
    for start, stop in runs(found.copy()):
        beside = [
            readings.mg_dl[outer]
            for outer, inner in ((start - 1, start), (stop, stop - 1))
            if 0 <= outer < len(readings)
            and abs(readings.times[outer] - readings.times[inner]) <= _NEAR
        ]
        moving = np.ptp(readings.mg_dl[start:stop]) > 0
        found[start:stop] = not (min(beside) <= _NEAR_LOW_MG_DL if beside else moving)
    return found


def _off_the_beat(readings: Readings) -> BoolArray:
    """Which readings are scans, which fall between those that a Libre stores every 15 minutes."""
    minutes = (readings.times - readings.times[0]) / np.timedelta64(1, "m")
    steps = np.diff(minutes)
    if ((steps >= 14) & (steps <= 16)).sum() < len(steps) / 4:
        return np.zeros(len(readings), dtype=bool)

    def has_one_at(away: float) -> BoolArray:
        return np.searchsorted(minutes, minutes + away + 1, "right") > np.searchsorted(
            minutes, minutes + away - 1
        )

    on_beat = has_one_at(-15) | has_one_at(15)
    beats = np.r_[-np.inf, minutes[on_beat], np.inf]
    after = np.searchsorted(beats, minutes)
    return ~on_beat & (beats[after] - beats[after - 1] <= 16)


def _require_whole_clock(times: TimeArray) -> None:
    dates = times.astype("datetime64[D]")
    hours = np.unique((times - dates) // np.timedelta64(1, "h")).tolist()
    if hours == list(range(1, 13)) and np.ptp(dates):
        raise UnreadableFileError(
            "The times run from 1 to 12 o'clock with no AM or PM. Bring the file as the portal "
            "gave it, or show times on the 24-hour clock before saving."
        )


def _warn_of_lost_decimals(readings: Readings, unit: Unit, tally: Tally) -> None:
    as_given = unit.from_mg_dl(readings.mg_dl[~readings.at_limit])
    if (
        unit is Unit.MMOL_L
        and len(as_given) > 24
        and np.allclose(as_given, as_given.round(), atol=0.01)
    ):
        tally.warnings.append(
            "Every value is a whole number of mmol/L, so decimals seem to have been lost. Bring "
            "the file as the portal gave it."
        )


def _warn_of_stray_dates(readings: Readings, tally: Tally) -> None:
    """Warn of a mistyped year at the end, which would pass for the patient's latest days."""
    gaps = np.flatnonzero(np.diff(readings.times) > np.timedelta64(365, "D")) + 1
    if len(gaps) and len(stray := readings[gaps[-1] :]) < min(12, len(readings) / 10):
        tally.warnings.append(
            f"The last readings, on {stray.dates[0]}, come over a year after all the others. "
            "Check that date."
        )


def _warn_of_two_curves(readings: Readings, tally: Tally) -> None:
    quick = np.diff(readings.times) <= np.timedelta64(150, "s")
    leaps = quick & (np.abs(np.diff(np.log(readings.mg_dl))) > 0.2) & ~readings.in_repeated_hour[1:]
    if leaps.sum() > max(12, 0.02 * len(readings)):
        tally.warnings.append(
            f"{leaps.sum():,} readings are far from one taken just before. The file may hold two "
            "sensors or two people."
        )
