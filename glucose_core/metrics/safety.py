"""Fixed limits, the same for everyone: what is usual for a patient need not be safe."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from glucose_core.days import MINUTES_PER_DAY, clock
from glucose_core.metrics.episodes import EXTENDED_HIGH, VERY_LOW, Episode, Timeline
from glucose_core.readings import Readings
from glucose_core.units import Unit


@dataclass(frozen=True)
class SafetyMark:
    """An episode past a safety limit, as seen from one of the days that it touches."""

    episode: Episode
    start_minute: int
    end_minute: int

    @property
    def low(self) -> bool:
        return self.episode.rule.low

    def sentence(self, unit: Unit) -> str:
        episode = self.episode
        side, extreme = ("Under", "lowest") if self.low else ("Over", "highest")
        hours, minutes = divmod(episode.minutes, 60)
        length = " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes))
        overnight = ", across midnight" * (episode.minutes > self.end_minute - self.start_minute)
        return (
            f"{side} {unit.text(episode.rule.limit_mg_dl)} from {clock(self.start_minute)} to "
            f"{clock(self.end_minute)} ({length}{overnight}), {extreme} "
            f"{unit.text(episode.extreme_mg_dl)}."
        )


def safety_marks(readings: Readings) -> dict[date, list[SafetyMark]]:
    """15 minutes under 54 mg/dL, or 2 hours over 250, by date."""
    timeline, marks = Timeline.of(readings), defaultdict(list)
    for episode in timeline.episodes(VERY_LOW) + timeline.episodes(EXTENDED_HIGH):
        midnight = datetime.combine(episode.start, time())
        while midnight < episode.end:
            start, end = (
                (at - midnight) // timedelta(minutes=1) for at in (episode.start, episode.end)
            )
            marks[midnight.date()].append(
                SafetyMark(episode, max(0, start), min(MINUTES_PER_DAY, end))
            )
            midnight += timedelta(days=1)
    return dict(marks)
