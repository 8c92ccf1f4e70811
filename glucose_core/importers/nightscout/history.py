"""Which settings and which time zone held when, from all of a patient's profiles and switches."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from typing import NamedTuple

from glucose_core.importers.nightscout import times
from glucose_core.importers.nightscout.profiles import Profile, Settings
from glucose_core.importers.zone_history import ZoneHistory
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.events import EventKind
from glucose_core.record.pump_settings import Basis, DaySchedule, Segment


class NewSetting(NamedTuple):
    utc: datetime
    kind: EventKind
    words: str
    cause: Profile
    """The profile or switch that began or ended then."""


def zones(profiles: Iterable[Profile]) -> ZoneHistory | None:
    """The time zones that the profiles state.

    A site that was never set up says UTC, so that counts as no zone.
    """
    in_order = sorted(profiles, key=_order)
    stated = ((each.since, each.timezone) for each in in_order)
    return ZoneHistory.of((since, name) for since, name in stated if name and name != "UTC")


def settings(profiles: Iterable[Profile], first_treatment: datetime | None) -> list[NewSetting]:
    """Each schedule that differs from the one before, oldest first."""
    pump, at_each_second = _Pump(), {}
    for at, cause in _turns(sorted(profiles, key=_order), first_treatment):
        pump.follow(at, cause)
        at_each_second[at.replace(microsecond=0)] = cause, pump.settings(), pump.temporary
    found = []
    running, lasting = dict[EventKind, DaySchedule](), dict[EventKind, DaySchedule]()
    for at, (cause, schedules, temporary) in at_each_second.items():
        for schedule in schedules:
            kind, basis = schedule.kind, Basis.TEMPORARY if temporary else Basis.RESUMED
            if not temporary and lasting.get(kind) != schedule:
                lasting[kind], basis = schedule, Basis.DATED if cause.since else Basis.ASSUMED
            elif running.get(kind) == schedule:
                continue
            running[kind] = schedule
            found.append(NewSetting(at, kind, schedule.words(basis), cause))
    return found


def _order(profile: Profile) -> tuple[datetime, bool, datetime]:
    return profile.since or datetime.min, profile.is_switch, profile.created or datetime.min


def _turns(
    in_order: list[Profile], first_treatment: datetime | None
) -> list[tuple[datetime, Profile]]:
    """Each time at which a profile or switch begins or ends.

    An end comes before a beginning at the same time.
    """
    starts = [(each.since, each) for each in in_order if each.since]
    ends = [(each.until, each) for each in in_order if each.until]
    if undated := [each for each in in_order if not each.since and each.named]:
        switches = [at for at, each in starts if each.is_switch]
        seen = min([*_first_seen(undated[-1], first_treatment), *switches], default=None)
        if seen and all(seen < at for at, each in starts if each.named and not each.is_switch):
            starts.insert(0, (seen, undated[-1]))
    return sorted([*ends, *starts], key=lambda turn: turn[0])


def _first_seen(undated: Profile, first_treatment: datetime | None) -> Iterator[datetime]:
    if undated.created:
        yield undated.created
    if first_treatment:
        # Early enough for that treatment's whole day, in any zone.
        day = (first_treatment - times.LONGEST_OFFSET).date()
        yield datetime.combine(day, time()) - times.LONGEST_OFFSET


@dataclass
class _Pump:
    """What is in force, as profiles and switches come and go."""

    saved: Profile | None = None
    lasting: Profile | None = None
    temporary: Profile | None = None

    def follow(self, at: datetime, turn: Profile) -> None:
        if not turn.is_switch:
            if turn.named:
                self._save(turn)
        elif turn.until is None:
            self.lasting, self.temporary = turn, None
        elif at < turn.until:
            self.temporary = turn
        elif self.temporary is turn:
            self.temporary = None

    def _save(self, profile: Profile) -> None:
        """Note a saved profile which, as on the site, ends a switch by name.

        AndroidAPS runs on the settings that its switch holds until the next switch, whatever is
        saved meanwhile.
        """
        self.saved = profile
        if self.lasting and (profile.is_from_the_pump or not self.lasting.named):
            self.lasting = None
        if self.temporary and (profile.is_from_the_pump or not self.temporary.named):
            self.temporary = None

    def settings(self) -> Settings:
        saved = self.saved or Profile(None)
        if (switch := self.temporary or self.lasting) is None:
            return saved.settings(saved.chosen)
        schedules = switch.settings(switch.chosen) or saved.settings(switch.chosen)
        return tuple(filter(None, (_adjusted(each, switch) for each in schedules)))


def _adjusted(schedule: DaySchedule, switch: Profile) -> DaySchedule | None:
    """The schedule under a switch's percentage and time shift.

    A higher percentage means more insulin, and so lower ratios. Targets only shift.
    """
    factor = {
        EventKind.BASAL_SCHEDULE: switch.percent / 100,
        EventKind.GLUCOSE_TARGETS: 1,
    }.get(schedule.kind, 100 / switch.percent)
    segments = (
        Segment((start + switch.shift_minutes) % MINUTES_PER_DAY, value * factor, upper)
        for start, value, upper in schedule.segments
    )
    return DaySchedule.of(schedule.kind, segments)
