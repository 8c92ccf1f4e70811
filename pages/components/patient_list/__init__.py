"""The rows of the patient list."""

from collections.abc import Callable, Sequence

from glucose_core.charts import style
from glucose_core.metrics.bands import BAND_NAMES, Minutes, whole_percents
from glucose_core.metrics.targets import Preset, Targets
from glucose_core.store.roster import DayMark, Entry
from glucose_core.units import Unit
from glucose_core.wording import short_date
from pages.components import mounting


def range_bar(minutes: Minutes, goals: Targets) -> list[tuple[str, str, float]]:
    """Each band's words, colour and percent."""
    bands = minutes.bands(goals.low_mg_dl, goals.high_mg_dl)
    words = (
        f"{name} {whole}%" for name, whole in zip(BAND_NAMES, whole_percents(bands), strict=True)
    )
    return list(zip(words, style.BANDS, bands, strict=True))


def show(
    entries: Sequence[Entry],
    strips: Sequence[list[DayMark | None]],
    unit: Unit,
    on_pick: Callable[[str], None],
) -> None:
    rows = [
        {
            "name": entry.name,
            "about": f"To {short_date(entry.period.last)}"
            + f" · {entry.preset.targets.label}" * (entry.preset is not Preset.STANDARD),
            "reasons": [concern.words(unit) for concern in entry.concerns],
            "bands": range_bar(entry.minutes, entry.preset.targets) if entry.minutes.worn else [],
            "days": [mark and vars(mark) for mark in strip],
            "reviewed": short_date(entry.last_reviewed) if entry.last_reviewed else "Never",
        }
        for entry, strip in zip(entries, strips, strict=True)
    ]
    mounting.mount("patient_list", {"rows": rows}, on_pick)
