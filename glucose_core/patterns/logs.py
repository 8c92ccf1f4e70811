"""What was logged around a low or a high. These are facts: never a cause, and never advice."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from glucose_core.metrics.episodes import Episode, whole_minutes
from glucose_core.patterns.meals import FOOD_KINDS, SMALLEST_MEAL_G, WITH_A_MEAL
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.events import EventKind, Events
from glucose_core.wording import count, duration

_BEFORE_HOURS, _EXERCISE_HOURS, _STACKED_HOURS = 4, 12, 2
_LONG_HIGH_MINUTES = 120
_MAX_LISTED = 2


@dataclass(frozen=True, eq=False)
class Logs:
    """Tells in words which meals, doses and exercise were logged around a moment."""

    events: Events

    @cached_property
    def food(self) -> Events:
        return self._logged(*FOOD_KINDS)

    @cached_property
    def boluses(self) -> Events:
        return self._logged(EventKind.INSULIN)

    @cached_property
    def exercise(self) -> Events:
        return self._logged(EventKind.EXERCISE)

    def before(self, start: datetime, *, note_missed_bolus: bool = False) -> str:
        """One sentence on what came before this moment, or "" where nothing was logged."""
        first = start - timedelta(hours=_BEFORE_HOURS)
        facts = self._food(first, start, note_missed_bolus) + self._boluses(first, start)
        recent = self.events.between(first, start)
        if len(automatic := recent.only(EventKind.AUTO_BOLUS)):
            facts.append(count(len(automatic), "automatic correction") + _total(automatic))
        if len(stops := recent.only(EventKind.SUSPENSION)):
            facts.append(f"pump suspended at {stops.times[-1].item():%H:%M}")
        workouts = self.exercise.between(start - timedelta(hours=_EXERCISE_HOURS), start)
        latest = range(len(workouts))[-_MAX_LISTED:]
        facts += [_amount(workouts, n, " of exercise", "exercise") for n in latest]
        return f"Logged before: {'; '.join(facts)}." if facts else ""

    def around(
        self, start: datetime, end: datetime, *, low: bool, episode: Episode | None = None
    ) -> str:
        """What came before a stretch and, for a long high, what was taken during it.

        An `episode` knows its real length.
        """
        before = self.before(start, note_missed_bolus=not low)
        minutes = episode.minutes if episode else whole_minutes(end - start)
        if low or minutes < _LONG_HIGH_MINUTES:
            return before
        length = episode.duration_text(minutes) if episode else duration(minutes)
        return f"{before} {self._during_a_high(start, end, length)}".strip()

    def around_episode(self, episode: Episode) -> str:
        return self.around(episode.start, episode.end, low=episode.rule.low, episode=episode)

    def around_pattern(self, pattern: Pattern) -> str:
        """How often each kind of entry came before the pattern's episodes."""
        starts = sorted({each.began or each.start for each in pattern.occurrences})
        if pattern.kind is PatternKind.MEAL_RISE:
            return self._around_meals(starts)
        facts = []
        for name, events, hours in (
            ("food", self.food, _BEFORE_HOURS),
            ("a bolus", self.boluses, _BEFORE_HOURS),
            ("exercise", self.exercise, _EXERCISE_HOURS),
        ):
            reach = timedelta(hours=hours)
            if times := sum(len(events.between(start - reach, start)) > 0 for start in starts):
                facts.append(f"{name} (within {hours} h) for {times} of {len(starts)} episodes")
        if not facts:
            return ""
        return f"Logged beforehand: {', '.join(facts)}."

    def lacks_a_bolus(self, meal: datetime) -> bool:
        """Whether no bolus was logged within an hour of a meal.

        It is False on a day with no bolus at all, when boluses may simply not have been logged.
        """
        nearby = self.boluses.between(meal - WITH_A_MEAL, meal + WITH_A_MEAL)
        return not len(nearby) and self._logs_boluses_on(meal.date())

    def _logged(self, *kinds: EventKind) -> Events:
        return self.events[np.isin(self.events.kinds, kinds) & (self.events.amounts != 0)]

    def _logs_boluses_on(self, day: date) -> bool:
        return len(self.boluses.on(np.datetime64(day))) > 0

    def _food(self, first: datetime, stop: datetime, note_missed_bolus: bool) -> list[str]:
        food, facts = self.food.between(first, stop), []
        largest = np.argsort(-np.nan_to_num(food.amounts), kind="stable")[:_MAX_LISTED]
        for n in sorted(largest.tolist()):
            facts.append(_amount(food, n, "", "food"))
            is_snack = food.kinds[n] == EventKind.CARBS and food.amounts[n] < SMALLEST_MEAL_G
            if note_missed_bolus and not is_snack and self.lacks_a_bolus(food.times[n].item()):
                facts[-1] += ", no bolus logged"
        if len(food) > _MAX_LISTED:
            facts.append(
                count(len(food) - _MAX_LISTED, "smaller food entry", "smaller food entries")
            )
        return facts

    def _boluses(self, first: datetime, stop: datetime) -> list[str]:
        boluses = self.boluses.between(first, stop)
        if len(boluses) <= _MAX_LISTED:
            return [_amount(boluses, n, " bolus", "a bolus") for n in range(len(boluses))]
        stacked = len(boluses.between(stop - timedelta(hours=_STACKED_HOURS), stop)) == len(boluses)
        hours = _STACKED_HOURS if stacked else _BEFORE_HOURS
        return [f"{len(boluses)} boluses{_total(boluses)} in the {hours} hours before"]

    def _during_a_high(self, start: datetime, end: datetime, length: str) -> str:
        facts, boluses, food = [], self.boluses.between(start, end), self.food.between(start, end)
        if len(boluses):
            facts.append(f"despite {count(len(boluses), 'bolus', 'boluses')}{_total(boluses)}")
        elif self._logs_boluses_on(start.date()) and self._logs_boluses_on(end.date()):
            facts.append("with no bolus logged")
        if len(automatic := self.events.between(start, end).only(EventKind.AUTO_BOLUS)):
            facts.append(f"with {count(len(automatic), 'automatic correction')}{_total(automatic)}")
        if grams := np.nansum(food.only(EventKind.CARBS).amounts):
            facts.append(f"with {grams:.0f} g logged meanwhile")
        return f"It lasted {length} {', '.join(facts)}." if facts else ""

    def _around_meals(self, meals: list[datetime]) -> str:
        if not (logged := [at for at in meals if self._logs_boluses_on(at.date())]):
            return ""
        with_bolus = sum(not self.lacks_a_bolus(at) for at in logged)
        meals_text = count(len(logged), "such meal")
        if len(logged) < len(meals):
            meals_text += " on days with any bolus"
        return f"A bolus was logged within an hour of {with_bolus} of {meals_text}."


def _amount(events: Events, n: int, suffix: str, unmeasured: str) -> str:
    """One entry in words, such as "60 g at 12:40"."""
    amount, unit = events.amounts[n], EventKind(events.kinds[n]).unit
    what = (
        unmeasured
        if np.isnan(amount)
        else f"{round(amount, 1 if unit == 'U' else 0):g} {unit}{suffix}"
    )
    return f"{what} at {events.times[n].item():%H:%M}"


def _total(boluses: Events) -> str:
    total = boluses.amounts.sum()
    return "" if np.isnan(total) else f" ({round(total, 1):g} U)"
