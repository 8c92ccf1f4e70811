"""Reads the entries of a meter or a second sensor as readings. No file is refused for these."""

import numpy as np
import pandas as pd

from glucose_core.errors import GlucoDayError
from glucose_core.importers.glucose import POSSIBLE_MG_DL, read_glucose
from glucose_core.importers.numbers import unit_in
from glucose_core.record import merging
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit


def read_checks(entries: pd.DataFrame, unit: Unit) -> Readings:
    """These entries as readings, without the values that do not fit their unit.

    `unit` is for the entries that state none.
    """
    parts = []
    for stated, own in entries.groupby("unit", sort=False):
        times = own["time"].to_numpy("datetime64[s]")
        try:
            mg_dl, _, _ = read_glucose(
                own["value"], own["unit"], times, unit_in(str(stated)) or unit
            )
        except GlucoDayError:
            continue
        possible = (POSSIBLE_MG_DL[0] <= mg_dl) & (mg_dl <= POSSIBLE_MG_DL[1])
        offsets = np.where(own["offset"].isna(), own["zone_offset"], own["offset"])
        readings = Readings.of(times, np.where(possible, mg_dl, np.nan), offset_minutes=offsets)
        # A pump lists one finger-stick as a reading, and again as a calibration.
        parts.append(readings[np.unique(readings.times, return_index=True)[1]])
    return merging.merge(parts)
