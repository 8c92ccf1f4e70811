"""What a device or a connected site has to tell, in no vendor's words. Times are UTC."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.record.events import EventKind
from glucose_core.wording import short_date


class Moment(NamedTuple):
    utc: datetime
    offset_minutes: int | None
    """The patient's clock less UTC, where the item states it."""


class Reading(NamedTuple):
    moment: Moment
    mg_dl: float


class Event(NamedTuple):
    moment: Moment
    kind: EventKind
    amount: float | None
    own_id: str
    """The id of the item that it came in, by which it is edited or deleted."""
    words: str = ""


class Span(NamedTuple):
    """The time from `start` up to, and not including, `stop`."""

    start: datetime
    stop: datetime


class LeftOut(NamedTuple):
    """An item that could not be used."""

    number: int
    problem: str
    """What is wrong with it, such as "its sgv is not a number"."""
    utc: datetime | None
    is_partly: bool = False
    """Whether only one of its fields could not be used."""

    @property
    def for_the_sender(self) -> str:
        return f"Item {self.number}: {self.problem}."


def left_out_text(left_out: list[LeftOut]) -> str:
    """A sentence on what was left out, for a clinician, who can find an item only by its date."""
    _, problem, utc, is_partly = left_out[0]
    dated = f" dated {short_date(utc)}, {utc:%H:%M} UTC" if utc else ""
    if len(left_out) == 1:
        what = "Part of an entry" if is_partly else "An entry"
        return f"{what}{dated} was left out: {problem}."
    how = "wholly or partly " if any(each.is_partly for each in left_out) else ""
    return f"{len(left_out):,} entries were {how}left out, such as one{dated}: {problem}."


@dataclass
class Upload:
    readings: list[Reading] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    future_readings: list[Reading] = field(default_factory=list)
    """Readings dated in the future. They are not stored, and show that the clock is fast."""
    deleted_readings: list[datetime] = field(default_factory=list)
    replaced_ids: set[str] = field(default_factory=set)
    """The ids of items whose earlier events go, whether or not new ones take their place."""
    complete_for: Span | None = None
    """The span in which this is all that the source holds. Whatever else is stored was deleted."""
    is_oldest: bool = False
    """Whether the source holds no reading before `complete_for`."""
    events_problem: str | None = None
    """Why the span's events are missing. That must not keep its readings from raising alerts."""
    events_from: datetime | None = None
    """The time before which the source's events were purged. Those that are stored stay."""
    profiles: dict[str, Profile] = field(default_factory=dict)
    """Profiles and switches of profile, by id. A switch has the id of its treatment."""
    has_first_profile: bool = False
    """Whether the source holds no profile that is older than these."""
    sensor: str = ""
    """The make of sensor that its readings name."""
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def events_complete_for(self) -> Span | None:
        if self.complete_for is None or self.events_problem:
            return None
        start, stop = self.complete_for
        return Span(max(start, self.events_from or start), stop)

    def add_profile(self, profile: Profile) -> None:
        """Add a profile, in place of any with the same date."""
        self.profiles[f"profile {profile.since}"] = profile
        span, since = self.complete_for, profile.since
        if profile.lacks_basal and (not span or (since and span.start <= since < span.stop)):
            problem = "it is a profile whose basal schedule cannot be read"
            self.left_out.append(LeftOut(len(self.profiles), problem, since, is_partly=True))
