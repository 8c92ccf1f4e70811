"""The draft of an interpretation, for a clinician to edit and sign. It describes, and no more."""

from glucose_core.metrics.scorecard import scorecard
from glucose_core.record.units import Unit
from glucose_core.review import danger_words, set_aside_words
from glucose_core.review.review import Review
from glucose_core.wording import percent


def draft(review: Review, unit: Unit) -> list[str]:
    """One statement to a line."""
    if (summary := review.summary) is None:
        return []
    goals = review.targets
    in_range = summary.minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl)
    overview = (
        f"Time in range was {percent(in_range)}, with a mean of {unit.text(summary.mean_mg_dl)}."
    )
    missed = [row for row in scorecard(summary, None, goals, unit) if row.met is False]
    if missed:
        names = (row.name.partition(",")[0] for row in missed)
        overview += f" Targets not met: {', '.join(map(_mid_sentence, names))}."
    else:
        overview += " All targets were met."
    dangers = danger_words.tally(review)
    if review.dangers:
        worst = review.dangers[0]
        kind = f"{'an' if worst.noun.startswith('e') else 'a'} {worst.noun}"
        dangers += f" The worst in this period was {kind} on {worst.when}: {worst.detail(unit)}."
    patterns = [each.pattern.sentence(unit) for each in review.patterns.current if each.leads]
    changes = [f"{each.heading(unit)}." for each in review.changes.found if each.is_current]
    return list(
        filter(
            None,
            [
                summary.caution,
                overview,
                dangers,
                set_aside_words.overview(review),
                *patterns,
                *changes,
            ],
        )
    )


def _mid_sentence(name: str) -> str:
    return name if name.isupper() else name[0].lower() + name[1:]
