"""A review in words, in the order that a clinician needs. Every screen and report lists these."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from glucose_core.metrics.safety import Danger, limits_sentence
from glucose_core.review.review import Review
from glucose_core.units import Unit
from glucose_core.wording import count, day_and_month, duration


class Tone(StrEnum):
    PROLONGED_LOW = "prolonged low"
    PROLONGED_HIGH = "prolonged high"
    LOW = "low"
    HIGH = "high"
    UNUSUAL = "unusual"
    NEUTRAL = "neutral"


@dataclass(frozen=True)
class Finding:
    key: str
    """Names it in a link."""
    tone: Tone
    heading: str
    text: str
    dates: tuple[date, ...]
    """The days that show it, the best example first."""
    asides: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        return " ".join([f"{self.heading}: {self.text}", *self.asides])


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    """What is said before the findings, or in their place."""
    findings: tuple[Finding, ...]
    method: str = ""


def sections(review: Review, unit: Unit) -> list[Section]:
    return [_dangers(review, unit), _unusual_days(review, unit)]


def _dangers(review: Review, unit: Unit) -> Section:
    lows = [danger for danger in review.dangers if danger.low]
    highs = [danger for danger in review.dangers if not danger.low]
    findings = [_danger(review, danger, unit) for danger in review.dangers if danger.is_told_singly]
    if shorter_highs := [danger for danger in highs if not danger.is_told_singly]:
        findings.append(_highs(review, shorter_highs, unit))
    tallies = [_tally(own, side) for own, side in ((lows, "low"), (highs, "high")) if own]
    lead = " ".join(tallies) or "No very low or very high event."
    return Section("Dangers", lead, tuple(findings), limits_sentence(unit))


def _tally(dangers: list[Danger], side: str) -> str:
    events = count(len(dangers), f"very {side} event")
    prolonged = sum(danger.prolonged for danger in dangers)
    return f"{events}, {prolonged} prolonged." if prolonged else f"{events}."


def _danger(review: Review, danger: Danger, unit: Unit) -> Finding:
    side = "low" if danger.low else "high"
    verdict = review.verdict_on(danger)
    return Finding(
        f"{side}-{danger.start:%Y%m%dT%H%M}",
        Tone(f"prolonged {side}" if danger.prolonged else side),
        f"{danger.heading} on {danger.when}",
        f"{danger.detail(unit)}.",
        (_main_date(review, danger),),
        (f"Marked: {verdict}.",) if verdict else (),
    )


def _main_date(review: Review, danger: Danger) -> date:
    """The day of the period that holds the middle of the event."""
    middle = (danger.start + (danger.end - danger.start) / 2).date()
    return min(max(middle, review.period.first), review.period.last)


def _highs(review: Review, highs: list[Danger], unit: Unit) -> Finding:
    longest = highs[0]
    if len(highs) == 1:
        return _danger(review, longest, unit)
    minutes = sum(each.minutes_past for each in highs)
    return Finding(
        "highs",
        Tone.HIGH,
        f"Very high, but not prolonged, {len(highs)} times",
        f"{duration(minutes)} {longest.limit_text(unit)} in all, highest "
        f"{unit.text(max(each.extreme_mg_dl for each in highs))}. The longest was on "
        f"{longest.when}.",
        tuple(dict.fromkeys(_main_date(review, each) for each in highs)),
    )


def _unusual_days(review: Review, unit: Unit) -> Section:
    lead = review.model_note or (
        f"{len(review.unusual_days)} of {review.scored_days} ({review.scoring.model} model)."
    )
    return Section("Unusual days", lead, tuple(_notable_days(review, unit)))


def _notable_days(review: Review, unit: Unit) -> Iterator[Finding]:
    """The days that are flagged, or that a clinician has marked or written about."""
    for day in review.days:
        asides = tuple(filter(None, [day.mark_text, *review.patient.notes_on(day.date)]))
        if day.assessment.flagged or asides:
            yield Finding(
                f"day-{day.date}",
                Tone.UNUSUAL if day.assessment.flagged else Tone.NEUTRAL,
                f"{day.date:%a} {day_and_month(day.date)}",
                " ".join(day.assessment.reasons(unit)) or "Not flagged.",
                (day.date,),
                asides,
            )
