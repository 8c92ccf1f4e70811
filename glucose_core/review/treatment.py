"""Changes of treatment, whether noted, typed or read from a pump, and the days either side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from zlib import crc32

from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.record.pump_settings import PumpSettings, SettingChange
from glucose_core.record.units import Unit
from glucose_core.wording import day_and_month


@dataclass(frozen=True)
class Sides:
    """The periods before and after a change."""

    before: Period
    after: Period

    def is_near(self, other: "Sides") -> bool:
        return abs(self.after.first - other.after.first) < timedelta(weeks=1)


@dataclass(frozen=True)
class TreatmentChange:
    id: int
    """Its id in the database, or 0 for one that only follows from the settings or the regimen."""
    day: date
    note: str
    author: str
    at: datetime
    medicine: str | None = None
    """The medicine, for a line of the regimen, whose `note` is then the dose."""
    until: date | None = None
    """The last day of a line of the regimen."""
    settings: tuple[SettingChange, ...] = ()
    """The settings that changed, for a change that was read from a pump and has no author."""

    @property
    def key(self) -> str:
        if self.id:
            return f"treatment-{self.id}"
        return f"treatment-{self.day}-{crc32(self.what.encode()):x}"

    @property
    def what(self) -> str:
        return f"{self.medicine}: {self.note}" if self.medicine else self.note

    @property
    def is_dated(self) -> bool:
        """Whether `day` is when it happened. Some exports only show that it had by then, so that
        the days either side cannot be told apart."""
        return all(each.after.is_dated for each in self.settings)

    def details(self, unit: Unit) -> list[str]:
        """What changed and who says so, or each setting before and after."""
        if not self.settings:
            return [f"{self.what} ({self.author})"]
        return [_setting_sentence(each, unit) for each in self.settings]

    def sides(self, last_day: date, days: int = DEFAULT_PERIOD_DAYS) -> Sides:
        """The `days` before the change, and as many from it on as have come by `last_day`."""
        last = max(self.day, min(last_day, self.day + timedelta(days=days - 1)))
        return Sides(Period(self.day - timedelta(days=1), days), Period.spanning(self.day, last))


def regimen_on(noted: Sequence[TreatmentChange], day: date) -> list[TreatmentChange]:
    """The regimen's lines in force on a day.

    A medicine's later lines replace its earlier ones while they last.
    """
    begun = [each for each in regimen_lines(noted) if each.day <= day <= (each.until or date.max)]
    latest = {_name(each): each.day for each in begun}
    return [each for each in begun if each.day == latest[_name(each)]]


def regimen_from(noted: Sequence[TreatmentChange], first: date) -> list[TreatmentChange]:
    """The lines that are in force on this day or any later one, by their first day."""
    lines = regimen_lines(noted)
    # A line comes back into force on the day after one that replaced it has ended.
    ends = (each.until for each in lines if each.until and first <= each.until < date.max)
    days = {first, *(each.day for each in lines if each.day > first)}
    days.update(end + timedelta(days=1) for end in ends)
    in_force = {each for day in days for each in regimen_on(noted, day)}
    return [each for each in lines if each in in_force]


def regimen_lines(noted: Sequence[TreatmentChange]) -> list[TreatmentChange]:
    """The lines of the regimen, in the order of their first days."""
    return sorted((each for each in noted if each.medicine), key=lambda each: each.day)


def every_change(noted: Sequence[TreatmentChange], settings: PumpSettings) -> list[TreatmentChange]:
    """The noted changes, the regimen's starts and stops, and the pump's changes, latest first."""
    found = [each for each in noted if not each.medicine] + regimen_lines(noted)
    found += [*_stops(noted), *_of_the_pump(settings)]
    return sorted(found, key=lambda each: each.day, reverse=True)


def _name(line: TreatmentChange) -> str:
    return (line.medicine or "").casefold()


def _stops(noted: Sequence[TreatmentChange]) -> Iterator[TreatmentChange]:
    for line in regimen_lines(noted):
        if line.until and line in regimen_on(noted, line.until):
            next_day = line.until + timedelta(days=1)
            left = [each for each in regimen_on(noted, next_day) if _name(each) == _name(line)]
            if all(each.day < next_day for each in left):
                doses = " and ".join(each.note for each in left)
                yield replace(
                    line, id=0, day=next_day, note=f"back to {doses}" if left else "stopped"
                )


def _of_the_pump(settings: PumpSettings) -> Iterator[TreatmentChange]:
    """A change of treatment for each day on which any of the pump's settings changed."""
    by_day = defaultdict(list)
    for change in settings.changes():
        by_day[change.after.since.date()].append(change)
    for day, changes in by_day.items():
        kinds = ", ".join(each.after.schedule.kind.label.lower() for each in changes)
        at = changes[0].after.since
        yield TreatmentChange(0, day, f"Pump settings: {kinds}", "", at, settings=tuple(changes))


def _setting_sentence(change: SettingChange, unit: Unit) -> str:
    before, after = change.before.schedule, change.after.schedule
    sentence = f"{after.kind.label}: {after.text(unit)}. Before: {before.text(unit)}."
    if not change.after.is_dated:
        since = day_and_month(change.before.since)
        sentence += f" The export gives no date: it changed between {since} and this day."
    return sentence
