"""Reads the entries that are not sensor readings, such as meals and doses, as events."""

import numpy as np
import pandas as pd

from glucose_core.importers.glucose import read_glucose
from glucose_core.importers.numbers import numbers
from glucose_core.importers.tally import Tally
from glucose_core.record import insulin
from glucose_core.record.events import NO_AMOUNT, EventKind, Events, remark_words
from glucose_core.record.units import Unit

REMARK_KINDS = [kind for kind in EventKind if kind.is_remark]
_FINGER_STICKS = [kind for kind in EventKind if kind.is_finger_stick]
_CAN_BE_NOUGHT = [kind for kind in EventKind if kind.can_be_nought]


def read_events(entries: pd.DataFrame, chosen: Unit | None, tally: Tally) -> tuple[Events, Unit]:
    """The events among these entries, each once, and the unit of any finger-sticks."""
    if entries.empty:
        return Events.of(), Unit.MG_DL
    amounts, kinds = numbers(entries["value"]), entries["kind"].to_numpy(object)
    unit, sticks = Unit.MG_DL, entries["kind"].isin(_FINGER_STICKS).to_numpy(bool)
    if sticks.any():
        own = entries[sticks]
        amounts[sticks], _, unit = read_glucose(
            own["value"], own["unit"], own["time"].to_numpy(), chosen
        )
    is_remark = entries["kind"].isin(REMARK_KINDS).to_numpy(bool)
    amounts[is_remark] = np.nan
    kept = (entries["value"] == NO_AMOUNT).to_numpy(bool) | is_remark
    nothing = (amounts == 0) & ~entries["kind"].isin(_CAN_BE_NOUGHT).to_numpy(bool) & ~sticks
    for kind in map(EventKind, entries["kind"].unique()):
        kept |= (kinds == kind) & kind.is_possible(amounts) & ~nothing
    tally.leave_out(~kept & ~nothing, "impossible amount", entries["value"])
    words = np.full(len(entries), "", dtype=object)
    words[is_remark] = list(map(remark_words, entries["value"][is_remark], kinds[is_remark]))
    times = entries["time"].to_numpy("datetime64[s]")
    offsets = np.where(entries["offset"].isna(), entries["zone_offset"], entries["offset"])
    events = Events(times, kinds, amounts, words, offsets)[kept]
    uploaders = (entries["source"] + entries["device"]).factorize()[0][kept]
    copies = insulin.second_copies(*events.columns, uploaders, events.offset_minutes)
    tally.leave_out(copies, "dose or meal that was entered twice")
    return Events.join([events[~copies]]), unit
