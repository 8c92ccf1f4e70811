"""The one safety rule, which screens, reports and the monitor all use.

Its limits are the same for everyone: what is usual for a patient need not be safe.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from glucose_core.metrics import episodes
from glucose_core.metrics.episodes import Episode, Rule, Span, Timeline, whole_minutes
from glucose_core.record.days import MINUTES_PER_DAY, clock
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit
from glucose_core.wording import duration, moment

PROLONGED_LOW = Rule(episodes.VERY_LOW.limit_mg_dl, low=True, minutes=60)
PROLONGED_HIGH = Rule(300, low=False, minutes=240)
MAX_PAUSE = timedelta(hours=2)
"""Episodes up to this far apart are one event, unless glucose came back into range between."""

# Each safety limit, the limit of the target range on its side, and the tier above it.
_SIDES = (
    (episodes.VERY_LOW, episodes.LOW, PROLONGED_LOW),
    (episodes.EXTENDED_HIGH, episodes.HIGH, PROLONGED_HIGH),
)


@dataclass(frozen=True)
class Danger(Episode):
    """One event past a safety limit: an episode, or several with no recovery between them."""

    episodes: int
    minutes_past: int
    """The episodes' lengths added up, which leaves out the pauses between them."""
    minutes_far_past: int
    """The minutes that count toward the prolonged tier: those under 54 mg/dL, or over 300."""

    @property
    def low(self) -> bool:
        return self.rule.low

    @property
    def prolonged(self) -> bool:
        return self.minutes_far_past >= (PROLONGED_LOW if self.low else PROLONGED_HIGH).minutes

    @property
    def is_told_singly(self) -> bool:
        """Whether it is named by itself.

        Shorter highs are so common that they are summarised instead.
        """
        return self.low or self.prolonged

    @property
    def dates(self) -> list[date]:
        last = (self.end - timedelta(seconds=1)).date()
        first = self.start.date()
        return [first + timedelta(days=n) for n in range((last - first).days + 1)]

    @property
    def heading(self) -> str:
        if self.prolonged:
            return "Prolonged low" if self.low else "Prolonged high"
        return "Very low" if self.low else "Extended high"

    @property
    def noun(self) -> str:
        """What it is called within a sentence, and counted as."""
        return "very low event" if self.low and not self.prolonged else self.heading.lower()

    @property
    def when(self) -> str:
        is_clear = self.end - self.start < timedelta(hours=12) or len(self.dates) == 1
        end = f"{self.end:%H:%M}" if is_clear else moment(self.end)
        note = " (across a clock change)" if self.clock_moved_minutes else ""
        return f"{moment(self.start)} to {end}{note}"

    def length_text(self) -> str:
        """How long it was past its own tier's limit: "3 h", or "at least 3 h"."""
        return self.duration_text(self.minutes_far_past if self.prolonged else self.minutes_past)

    def limit_text(self, unit: Unit) -> str:
        """Which limit was passed: "under 54 mg/dL"."""
        if not self.low:
            return f"over {unit.text(self.rule.limit_mg_dl)}"
        if round(self.extreme_mg_dl) >= self.rule.limit_mg_dl:
            return f"at or under {unit.text(self.extreme_mg_dl)}"
        return f"under {unit.text(self.rule.limit_mg_dl)}"

    def prolonged_limit_text(self, unit: Unit) -> str:
        """The limit that a prolonged event's length is measured against: "over 300 mg/dL"."""
        if self.low:
            return self.limit_text(unit)
        return f"over {unit.text(PROLONGED_HIGH.limit_mg_dl)}"

    def extreme_text(self, unit: Unit) -> str:
        extreme, further = ("lowest", "lower") if self.low else ("highest", "higher")
        text = f"{extreme} {unit.text(self.extreme_mg_dl)}"
        return f"{text} or {further} (the sensor's limit)" if self.at_sensor_limit else text

    def detail(self, unit: Unit) -> str:
        parts = [f"{self.duration_text(self.minutes_past)} {self.limit_text(unit)}"]
        if self.episodes > 1:
            parts[0] += f" in {self.episodes} episodes"
        if self.prolonged and not self.low:
            limit = unit.text(PROLONGED_HIGH.limit_mg_dl)
            parts.append(f"{duration(self.minutes_far_past)} of it over {limit}")
        return ", ".join([*parts, self.extreme_text(unit)])

    def sentence(self, unit: Unit) -> str:
        return f"{self.heading} on {self.when}: {self.detail(unit)}."


def find_dangers(readings: Readings) -> list[Danger]:
    """Every event with 15 minutes under 54 mg/dL or 2 hours over 250, in time order."""
    timeline, found = Timeline.of(readings), []
    for limit, out_of_range, prolonged in _SIDES:
        if not (past_limit := timeline.spans(limit)):
            continue
        far_past = timeline.spans(Rule(prolonged.limit_mg_dl, prolonged.low))
        for event in _without_recovery(past_limit, timeline.spans(out_of_range)):
            found.append(_danger(timeline, limit, event, far_past))
    return sorted(found, key=lambda danger: danger.start)


def worst_first(dangers: Iterable[Danger]) -> list[Danger]:
    """Prolonged events first and lows before highs, then the longest, then the most extreme."""

    def rank(danger: Danger) -> tuple[bool, bool, int, float]:
        beyond_mg_dl = abs(danger.extreme_mg_dl - danger.rule.limit_mg_dl)
        return danger.prolonged, danger.low, danger.minutes_past, beyond_mg_dl

    return sorted(dangers, key=rank, reverse=True)


def limits_sentence(unit: Unit) -> str:
    def text(rule: Rule) -> str:
        side = "under" if rule.low else "over"
        return f"{duration(rule.minutes)} {side} {unit.text(rule.limit_mg_dl)}"

    return (
        f"Very low is {text(episodes.VERY_LOW)} and an extended high is "
        f"{text(episodes.EXTENDED_HIGH)}, as in the consensus. Prolonged is {text(PROLONGED_LOW)} "
        f"or {text(PROLONGED_HIGH)}; these two limits are GlucoDay's own."
    )


def _without_recovery(past_limit: list[Span], out_of_range: list[Span]) -> list[list[Span]]:
    events = [past_limit[:1]]
    for episode in past_limit[1:]:
        last = events[-1][-1]
        if episode.start - last.end <= MAX_PAUSE and any(
            each.start < last.end and episode.start < each.end for each in out_of_range
        ):
            events[-1].append(episode)
        else:
            events.append([episode])
    return events


def _danger(timeline: Timeline, rule: Rule, event: list[Span], far_past: list[Span]) -> Danger:
    start, end = event[0].start, event[-1].end
    minutes_past = sum(each.minutes for each in event)
    minutes = max(whole_minutes(end - start), minutes_past)
    whole = timeline.episode(rule, Span(start, end, minutes, any(s.at_gap for s in event)))
    return Danger(
        **vars(whole),
        episodes=len(event),
        minutes_past=minutes_past,
        minutes_far_past=sum(s.minutes for s in far_past if s.start < end and start < s.end),
    )


@dataclass(frozen=True)
class SafetyMark:
    """An event past a safety limit, as seen from one of the days that it touches."""

    episode: Danger
    start_minute: int
    end_minute: int
    midnight: datetime

    @property
    def low(self) -> bool:
        return self.episode.low

    @property
    def whole_hours(self) -> tuple[float, float]:
        """The whole event's start and end, in hours from this day's midnight."""
        danger, hour = self.episode, timedelta(hours=1)
        return (danger.start - self.midnight) / hour, (danger.end - self.midnight) / hour

    def sentence(self, unit: Unit) -> str:
        danger = self.episode
        limit, length = danger.limit_text(unit), danger.duration_text(danger.minutes_past)
        if danger.episodes > 1:
            limit, length = f"{limit} on and off", f"{length} in all"
        if len(danger.dates) > 1:
            length += ", across midnight"
        return (
            f"{limit[0].upper()}{limit[1:]} from {clock(self.start_minute)} to "
            f"{clock(self.end_minute)} ({length}), {danger.extreme_text(unit)}."
        )


def safety_marks(readings: Readings) -> dict[date, list[SafetyMark]]:
    """Find every event past a safety limit: 15 minutes under 54 mg/dL, or 2 hours over 250.

    Args:
        readings: One patient's readings, over any length of time. No model is needed.

    Returns:
        The marks on each date that has any, with lows first. An event across midnight has a mark on
            each of its days. A mark has `low`, `start_minute` and `end_minute` (0 to 1440, from
            that day's midnight), the whole event as `episode`, and `sentence(unit)`.
    """
    return marks_by_date(find_dangers(readings))


def marks_by_date(dangers: Iterable[Danger]) -> dict[date, list[SafetyMark]]:
    """The dangers as marks on each date that they touch, with lows before highs."""
    marks = defaultdict(list)
    for danger in sorted(dangers, key=lambda each: (not each.low, each.start)):
        for day in danger.dates:
            midnight = datetime.combine(day, time())
            start, end = (
                (at - midnight) // timedelta(minutes=1) for at in (danger.start, danger.end)
            )
            marks[day].append(
                SafetyMark(danger, max(0, start), min(MINUTES_PER_DAY, end), midnight)
            )
    return dict(marks)
