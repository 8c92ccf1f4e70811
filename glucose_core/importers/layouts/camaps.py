"""CamAPS FX's text export: a section for each thing, under a title with a row of stars."""

import pandas as pd

from glucose_core.importers.extract import EntryKind, Extract, Glucose, Other, noted
from glucose_core.importers.layouts.generic.vocabulary import looks_like_insulin_or_food
from glucose_core.importers.sheet import Sheet, has
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

_TITLE = r"^([A-Za-z_]+) ?\*{5,}"
_ROW = r"^(?P<day>\d\d?)/(?P<month>\d\d?)/(?P<year>\d{4}) (?P<clock>[\d:]+) *(?P<rest>.*?) *$"
_SECTIONS: dict[str, EntryKind] = {
    "glucose_concentration": Glucose.SENSOR,
    "fingerstick_glucose_concentration": Other.FINGER_STICK,
    "meal": EventKind.CARBS,
    "enteral_bolus": EventKind.CARBS,
    "insulin_bolus": EventKind.INSULIN,
    "insulin_infusion": EventKind.BASAL_RATE,
    "sensor_inserted": EventKind.SENSOR_START,
    "priming_event": EventKind.SITE_CHANGE,
    "audio_alerts": EventKind.ALARM,
}


def extract(table: Table) -> Extract | None:
    if not any("*****" in " ".join(cells) for cells in table.top.values()):
        return None
    lines = (
        table.cells[0].str.cat(table.cells.iloc[:, 1:], sep=" ")
        if table.cells.shape[1] > 1
        else table.cells[0]
    )
    titles = lines.str.extract(_TITLE)[0].str.lower().ffill()
    if not titles.isin(list(_SECTIONS)).any():
        return None
    found = Extract("CamAPS FX")
    for title, section in lines.groupby(titles, sort=False):
        rows = section.str.extract(_ROW).dropna()
        if (
            (kind := _SECTIONS.get(title)) is None
            and len(rows)
            and looks_like_insulin_or_food(title)
        ):
            found.warn_of_unread(f"The section '{title}'")
        about = " ".join(section[~has(section, r"^\d")])
        month, day = (
            (rows["day"], rows["month"]) if "mm/dd" in about else (rows["month"], rows["day"])
        )
        found.take(
            Sheet(table, 0, [], rows),
            rows["year"] + "-" + month + "-" + day + " " + rows["clock"],
            [(kind, _values(kind, rows["rest"]))] if kind else [],
            unit=about,
        )
    return found


def _values(kind: EntryKind, rest: pd.Series) -> pd.Series:
    if isinstance(kind, EventKind) and kind.is_remark:
        words = rest if kind is EventKind.ALARM else rest.str.slice(0, 0)
        return noted(words, words == "")
    return rest.str.replace(r" .*", "", regex=True)
