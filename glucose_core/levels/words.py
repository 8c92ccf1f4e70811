"""The sentences about inferred levels that the screen and the command share."""

import numpy as np

from glucose_core.levels.person import REWEAR_DAYS, USUAL_MASS_KG, Person
from glucose_core.levels.personal import Check, InferredDay
from glucose_core.levels.scale import HIGH, LOW, NAMES
from glucose_core.record.days import clock

NOT_MEASURED = "Inferred from logs, not measured. It is no basis for a dose."


def verdict(check: Check | None) -> str:
    if check is None:
        return "Too few sensor days to check these levels against, so do not act on them."
    figures = (
        f"On this patient's last {check.days} sensor days the level was right "
        f"{check.model.accuracy:.0%} of the time. Balanced accuracy was "
        f"{check.model.balanced_accuracy:.2f}, against {check.time_of_day.balanced_accuracy:.2f} "
        "for a guess from the time of day alone."
    )
    return figures if check.is_useful else f"Too weak to act on. {figures}"


def notices(day: InferredDay, check: Check | None) -> list[str]:
    said = []
    for level in (LOW, HIGH):
        spans = [
            f"{clock(each.start_minute)} to {clock(each.stop_minute)}"
            for each in day.notices
            if each.level == level
        ]
        right = check.model.precision[level] if check else None
        if spans:
            record = (
                ""
                if right is None
                else f" On days with a sensor, {right:.0%} of such estimates were right."
            )
            said.append(f"Possibly {NAMES[level].lower()}: {', '.join(spans)}.{record}")
    return said


def reminder(person: Person, date: np.datetime64) -> str | None:
    if (days := person.days_without_sensor(date)) < REWEAR_DAYS:
        return None
    return f"Time to wear a sensor again: {days:,} days have passed since the last sensor day."


def missing(person: Person, date: np.datetime64) -> str | None:
    absent = person.missing(date)
    assumed = ""
    if person.stated_mass_kg is None:
        assumed = f" Body mass is taken as {USUAL_MASS_KG:.0f} kg."
    return f"Missing for this day: {', '.join(absent)}.{assumed}" if absent else None
