"""Groups a review's findings for a screen: a line for each lead, with its statements as facets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from glucose_core.metrics.safety import Danger
from glucose_core.patterns.changes import LastingChange
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.units import Unit
from glucose_core.review import facets, reason_words
from glucose_core.review.findings import Finding, Kind, Timing
from glucose_core.review.gist import longest_cut_off
from glucose_core.review.prolonged import Prolonged
from glucose_core.review.reasons import is_recent_change
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone
from glucose_core.wording import count, day_and_month

MOST_LEADING = 3


@dataclass(frozen=True)
class Lead:
    """One line of the findings on a screen, for statements that belong together."""

    tone: Tone
    heading: str
    text: str
    facets: tuple[Statement, ...]
    """The statements behind the line. The first is the one to open."""
    leads: bool = True
    """Whether it is shown at once, rather than behind "more"."""


def leads(review: Review, sections: list[Section], unit: Unit) -> list[Lead]:
    """The review's leads, most important first.

    Every statement of `sections` is a facet of exactly one.
    """
    untold = _Untold(review, {each.key: each for part in sections for each in part.findings})
    recent = {
        each.topic for each in review.findings if each.prolonged and each.timing is Timing.WITHIN
    }
    sides = sorted(("low", "high"), key=lambda side: side not in recent)
    found = [
        *(lead for side in sides for lead in _prolonged(untold, side)),
        *_patterns(untold, lambda each: each.kind.is_low and each.hours is not None),
        *_changes(untold, unit),
        *_patterns(untold, lambda each: each.kind.is_low),
        *_short_lows(untold, unit),
        *_patterns(untold, lambda each: True),
        *_unusual_days(untold),
        *(Lead(each.tone, _line(each), "", (each,), leads=False) for each in untold.rest()),
    ]
    found.sort(key=lambda each: not each.leads)
    return [
        each if n < MOST_LEADING else replace(each, leads=False) for n, each in enumerate(found)
    ]


@dataclass(frozen=True)
class _Untold:
    """The statements that no lead has taken yet."""

    review: Review
    by_key: dict[str, Statement]

    def findings(self, kind: Kind) -> list[Finding]:
        return [
            each for each in self.review.findings if each.kind is kind and each.key in self.by_key
        ]

    def take(self, keys: list[str]) -> list[Statement]:
        return [self.by_key.pop(key) for key in keys if key in self.by_key]

    def take_pattern(self, pattern: Pattern) -> list[Statement]:
        """Take a pattern's statement, with those of the events that are instances of it."""
        instances = [
            each.key
            for each in self.findings(Kind.EVENT)
            if isinstance(each.evidence, Danger)
            and facets.pattern_of(each.evidence, self.review) is pattern
        ]
        return self.take([pattern.key, *instances])

    def rest(self) -> list[Statement]:
        return self.take(list(self.by_key))


def _prolonged(untold: _Untold, side: str) -> Iterator[Lead]:
    review = untold.review
    events = [each for each in review.findings if each.prolonged and each.topic == side]
    within = Prolonged.of([each for each in events if each.timing is Timing.WITHIN])
    outside = Prolonged.of([each for each in events if each.timing is not Timing.WITHIN])
    if (main := within or outside) is None:
        return
    told, day = untold.take([each.key for each in events]), day_and_month(main.longest.start)
    length = main.longest.length_text()
    parts = [length if main.count == 1 else f"longest {length}"]
    if main.count == 1 or not within:
        parts[0] += f" on {day}"
    if within and (pattern := facets.pattern_of(within.longest, review)):
        parts.append(f"{side} on {pattern.tally}")
        told += untold.take_pattern(pattern)
    heading = reason_words.together(main)
    if outside and within:
        parts.append(
            f"{outside.count} {'earlier' if outside.are_earlier else 'outside this period'}"
        )
    elif outside:
        heading = reason_words.outside_the_period(outside)
    yield Lead(Tone(f"prolonged {side}"), heading, " · ".join(parts), tuple(told))


def _patterns(untold: _Untold, is_wanted: Callable[[Pattern], bool]) -> Iterator[Lead]:
    for finding in untold.findings(Kind.PATTERN):
        if isinstance(pattern := finding.evidence, Pattern) and is_wanted(pattern):
            told = untold.take_pattern(pattern)
            yield Lead(
                told[0].tone, pattern.heading, pattern.counts_text, tuple(told), told[0].leads
            )


def _changes(untold: _Untold, unit: Unit) -> Iterator[Lead]:
    """One lead for all the recent changes, since measures often change together."""
    recent = [
        each.evidence
        for each in untold.findings(Kind.CHANGE)
        if isinstance(each.evidence, LastingChange)
        and is_recent_change(each.evidence, untold.review.period)
    ]
    if told := untold.take([each.key for each in recent]):
        more = f"and {count(len(told) - 1, 'other change')}" if len(told) > 1 else ""
        yield Lead(told[0].tone, recent[0].heading(unit), more, tuple(told))


def _short_lows(untold: _Untold, unit: Unit) -> Iterator[Lead]:
    lows = [each for each in untold.findings(Kind.EVENT) if each.topic == "low"]
    if told := untold.take([each.key for each in lows]):
        lowest = min(
            each.evidence.extreme_mg_dl for each in lows if isinstance(each.evidence, Danger)
        )
        cut_off = longest_cut_off(lows)
        length = cut_off.length_text() if cut_off else "under an hour"
        text = f"{'one ' if cut_off and len(told) > 1 else ''}{length}, lowest {unit.text(lowest)}"
        yield Lead(Tone.LOW, count(len(told), "very low event"), text, tuple(told))


def _unusual_days(untold: _Untold) -> Iterator[Lead]:
    if told := untold.take([each.key for each in reversed(untold.findings(Kind.UNUSUAL_DAY))]):
        latest = day_and_month(told[0].dates[0])
        text = f"on {latest}" if len(told) == 1 else f"the latest on {latest}"
        yield Lead(Tone.UNUSUAL, count(len(told), "unusual day"), text, tuple(told))


def _line(statement: Statement) -> str:
    return statement.heading.rstrip(":.")


def nothing_stands_out(review: Review) -> str:
    """What to say where no finding leads. It claims nothing that could not be looked for."""
    if review.model_note is None:
        return "No event, pattern or unusual day stands out."
    return " ".join(
        filter(None, ["No event stands out.", review.patterns.caution, review.model_note])
    )
