"""A review's dangers in words."""

from collections.abc import Iterator
from datetime import date

from glucose_core.metrics.episodes import VERY_HIGH
from glucose_core.metrics.safety import Danger, limits_sentence
from glucose_core.record.units import Unit
from glucose_core.review.doubt_words import cautions
from glucose_core.review.findings import Finding, Timing
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone
from glucose_core.wording import count, duration


def tally(review: Review) -> str:
    sentences = []
    for noun, low in (("very low event", True), ("extended high", False)):
        if dangers := [danger for danger in review.dangers if danger.low == low]:
            events = count(len(dangers), noun)
            prolonged = sum(danger.prolonged for danger in dangers)
            sentences.append(f"{events} ({prolonged} prolonged)." if prolonged else f"{events}.")
    has_extended_high = any(not danger.low for danger in review.dangers)
    if review.summary and not has_extended_high and (brief := review.summary.episodes[VERY_HIGH]):
        sentences.append(f"{count(len(brief), 'very high event')}, none extended.")
    if any(review.set_aside_dangers.values()):
        sentences.append("Readings that were set aside held a danger.")
    if outside := sum(each.timing is not Timing.WITHIN for each in review.findings):
        sentences.append(f"{count(outside, 'prolonged event')} outside this period.")
    return " ".join(sentences) or "No very low or very high event."


def section(review: Review, unit: Unit) -> Iterator[Section]:
    """The section on dangers, if there is anything to tell.

    Each low has its own statement, and so does each prolonged high within the period.
    """
    singly: list[tuple[Finding, Danger]] = []
    other_highs: list[tuple[Finding, Danger]] = []
    shorter_highs: list[tuple[Finding, Danger]] = []
    for finding in review.findings:
        if not isinstance(danger := finding.evidence, Danger):
            continue
        if danger.low or (danger.prolonged and finding.timing is Timing.WITHIN):
            singly.append((finding, danger))
        else:
            (other_highs if danger.prolonged else shorter_highs).append((finding, danger))
    # A prolonged event from outside the period comes before a short one within it.
    singly.sort(key=lambda pair: not pair[0].prolonged)
    told = [_danger(review, *pair, unit) for pair in singly]
    told += [_highs(review, highs, unit) for highs in (other_highs, shorter_highs) if highs]
    if told or review.summary:
        yield Section("Dangers", tally(review), tuple(told), limits_sentence(unit))


def _danger(review: Review, finding: Finding, danger: Danger, unit: Unit) -> Statement:
    notes = []
    if finding.timing is not Timing.WITHIN:
        notes.append(f"{finding.timing.capitalize()} this period.")
    if verdict := review.verdict_on(finding):
        notes.append(f"Marked: {verdict}.")
    return Statement(
        finding.key,
        Tone(f"prolonged {finding.topic}" if danger.prolonged else finding.topic),
        f"{danger.heading} on {danger.when}:",
        f"{danger.detail(unit)}.",
        (_main_date(review, danger),),
        review.patient.logs.around_episode(danger),
        tuple(notes),
        cautions=cautions(finding.doubts, unit),
    )


def _main_date(review: Review, danger: Danger) -> date:
    """The day that holds the middle of the event, or the period's day that is nearest to that."""
    middle, period = (danger.start + (danger.end - danger.start) / 2).date(), review.period
    if not danger.overlaps(period.start, period.stop):
        return middle
    return min(max(middle, period.first), period.last)


def _highs(review: Review, highs: list[tuple[Finding, Danger]], unit: Unit) -> Statement:
    if len(highs) == 1:
        return _danger(review, *highs[0], unit)
    dangers = [danger for _, danger in highs]
    longest, minutes = dangers[0], sum(each.minutes_past for each in dangers)
    at_least = "at least " if any(each.at_gap for each in dangers) else ""
    other = "other " if any(each.prolonged and not each.low for each in review.dangers) else ""
    key, tone, heading = "highs", Tone.HIGH, f"{len(highs)} {other}extended highs:"
    if longest.prolonged:
        key, tone = highs[0][0].key, Tone.PROLONGED_HIGH
        heading = f"{len(highs)} prolonged highs outside this period:"
    return Statement(
        key,
        tone,
        heading,
        f"{at_least}{duration(minutes)} {longest.limit_text(unit)} in all, highest "
        f"{unit.text(max(each.extreme_mg_dl for each in dangers))}. The longest was on "
        f"{longest.when}.",
        tuple(dict.fromkeys(_main_date(review, each) for each in dangers)),
        review.patient.logs.around_episode(longest),
    )
