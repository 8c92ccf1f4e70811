"""Reading the two public studies that levels are measured on, as their authors publish them."""

from pathlib import Path

import numpy as np
import pandas as pd

from glucose_core.errors import NoSensorReadingsError, UnreadableFileError
from glucose_core.importers import DateOrder, ReadOptions, read_bytes, read_file
from glucose_core.importers.reader import load
from glucose_core.levels.person import Group, Person
from glucose_core.record.days import DayGrid
from glucose_core.record.events import EventKind, Events
from glucose_core.record.readings import Readings

_DAY_FIRST = ReadOptions(date_order=DateOrder.DAY_FIRST)
_UOM_LOGS = (
    "UoMBolus{}.csv",
    "UoMBasal{}.csv",
    "UoMNutrition{}.csv",
    "UoMActivity{}.csv",
    "UoM{}sleeptime.csv",
)
_DIABETES_A1C = 6.5
_KG_PER_LB = 0.45359237
# Some files give an intensity from 0 to 3, in place of ten times the MET.
_MET_BY_INTENSITY = np.array([1, 2.5, 4.5, 7])


def read_studies(folder: Path) -> dict[str, list[Person]]:
    """Read each study's people, from its own folder or from the one that holds both."""
    found = {
        name: [
            person
            for root in (folder, folder / name)
            for person in read(root)
            if person.can_be_checked
        ]
        for name, read in (("t1d_uom", _uom), ("cgmacros", _cgmacros))
    }
    if not any(found.values()):
        raise UnreadableFileError(
            f"'{folder}' holds no one from t1d_uom or cgmacros with 5 sensor days. Give the folder "
            "that those studies are in."
        )
    return {name: people for name, people in found.items() if people}


def _uom(root: Path) -> list[Person]:
    people = []
    for path in sorted(root.glob("Glucose Data/UoMGlucose*.csv")):
        (record,), number = (
            read_file(path, _DAY_FIRST).records,
            path.stem.removeprefix("UoMGlucose"),
        )
        logs = [_events(log) for name in _UOM_LOGS for log in root.rglob(name.format(number))]
        grid = DayGrid.from_readings(record.readings)
        people.append(Person(Group.TYPE_1, None, grid, Events.join([record.events, *logs])))
    return people


def _events(path: Path) -> Events:
    try:
        return read_bytes(load(path), _DAY_FIRST, needs_readings=False).records[0].events
    except NoSensorReadingsError:
        return Events.of()
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path.name}: {error}") from None


def _cgmacros(root: Path) -> list[Person]:
    people = []
    for path in sorted(root.glob("cgm/CGMacros-*.csv")):
        try:
            body = pd.read_csv(root / "bio.csv", index_col="subject").loc[int(path.stem[-3:])]
            rows = pd.read_csv(path, index_col="Timestamp", parse_dates=True)
            group = Group.TYPE_2 if body["A1c PDL (Lab)"] >= _DIABETES_A1C else Group.NONE
            grid = DayGrid.from_readings(Readings.of(rows.index, rows["Libre GL"]))
            people.append(Person(group, _KG_PER_LB * body["Body weight"], grid, _logs(rows)))
        except (OSError, KeyError, ValueError):
            raise UnreadableFileError(
                f"{path.name} or bio.csv is not as published. Download them again."
            ) from None
    return people


def _logs(rows: pd.DataFrame) -> Events:
    effort = rows["METs"].dropna()
    met = effort / 10 if effort.max() > 3 else effort.map(lambda n: _MET_BY_INTENSITY[int(n)])
    streams = {
        EventKind.CARBS: rows["Carbs"],
        EventKind.ACTIVITY: (met - 1).clip(lower=0).resample("15min", label="right").sum(),
    }
    kept = {kind: own[own > 0] for kind, own in streams.items()}
    return Events.join(
        [Events.of(own.index, [kind.value] * len(own), own) for kind, own in kept.items()]
    )
