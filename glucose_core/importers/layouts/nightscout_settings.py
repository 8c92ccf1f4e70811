"""The settings and zones in Nightscout's profiles, which may lie in several tables or files."""

from datetime import datetime

import numpy as np
import pandas as pd

from glucose_core.clock import utc_now
from glucose_core.importers.extract import AT_LAST_ENTRY, Extract
from glucose_core.importers.nightscout import history, profiles, times
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.sheet import Sheet
from glucose_core.importers.table import Table
from glucose_core.importers.zone_history import ZoneHistory
from glucose_core.record.pump_settings import Basis


def add_to(extracts: list[Extract], options: ReadOptions) -> None:
    """Give the first extract the zones, and the settings that come from this file's own items."""
    own = {profile for each in extracts for profile in each.profiles}
    given = [*(profile for each in extracts for profile in each.profiles), *options.profiles]
    if not (known := profiles.begun(dict.fromkeys(given), utc_now())):
        return
    found = extracts[0]
    found.zones = history.zones(known)
    if any(profile.timezone for profile in own):
        found.timezone = found.zones.latest if found.zones else "UTC"
    if any(profile.lacks_basal for profile in own):
        found.warnings.append(
            "A profile has no basal schedule that can be read, so any earlier one was taken to "
            "hold. Check the pump's settings."
        )
    first = min(filter(None, (each.first_treatment for each in extracts)), default=None)
    settings = [each for each in history.settings(known, first) if each.cause in own]
    if not settings:
        return
    instants = [each.utc for each in settings]
    rows = pd.DataFrame(settings, columns=list(history.NewSetting._fields))
    time, offset = _placed(instants, extracts, options)
    if first:
        # A profile with no date is what was set when the file was made, unless another followed.
        bases = rows["words"].map(Basis.of)
        is_current = ~rows["kind"].isin(rows["kind"][bases == Basis.DATED])
        time = time.mask((bases == Basis.ASSUMED) & is_current, AT_LAST_ENTRY)
    entries = [
        (kind, rows["words"].astype("str").where(rows["kind"] == kind, ""))
        for kind in dict.fromkeys(each.kind for each in settings)
    ]
    found.take(Sheet(Table(rows, "profile"), 0, [], rows), time, [*entries], offset=offset)


def _placed(
    instants: list[datetime], extracts: list[Extract], options: ReadOptions
) -> tuple[pd.Series, pd.Series | str]:
    """The times in UTC, and their offsets. A setting may be years older than any reading, so with
    no zone it takes the offset that the file states most often."""
    zones = ZoneHistory.always(options.timezone) if options.timezone else extracts[0].zones
    stated = [part["offset"] for each in extracts for part in each.parts]
    usual = pd.concat([pd.Series(dtype="str"), *stated]).replace("", None).mode()
    time = pd.Series([at.isoformat() for at in instants], dtype="str")
    if zones:
        minutes = zones.offset_minutes(np.array(instants, dtype="datetime64[s]"))
        return time, pd.Series(minutes).astype("str")
    if len(usual):
        return time, usual.iloc[0]
    return pd.Series([str(times.epoch_ms(at)) for at in instants], dtype="str"), ""
