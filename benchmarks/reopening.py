"""How long a review of a live patient lasts, and what ends it.

Each patient is marked as reviewed once a fortnight. Their readings then go on arriving, and the
list is looked at every six hours for three days. The model's unusual days are left out.
"""

from collections import Counter
from datetime import timedelta

from benchmarks import cohort
from glucose_core.review.digest import Digest
from tests.review.helpers import later, marked, patient, review

LOOKS, STEP = 12, timedelta(hours=6)


def first_reopening(readings, marked_at):
    """How many looks the review outlasted, and the kind of finding that ended it."""
    since = marked_at - timedelta(days=30)
    seen = marked(review(patient(readings.between(since, marked_at), marked_at.date())))
    for look in range(LOOKS):
        now = marked_at + (look + 1) * STEP
        row = Digest.of(review(later(seen, readings.between(since, now), now.date())))
        if row.standing.needs_review(now.date()):
            return look, row.all_reasons(now.date())[0].cause.kind
    return LOOKS, None


def main():
    results = []
    for readings in cohort.patients().values():
        first, last = readings.times[[0, -1]].tolist()
        for day in range(14, min(60, (last - first).days - 3), 14):
            marked_at = first + timedelta(days=day)
            if len(readings.between(marked_at - STEP, marked_at)):
                results.append(first_reopening(readings, marked_at))
    print(f"{len(results)} reviews")
    for looks in (1, 4, LOOKS):
        standing = sum(outlasted >= looks for outlasted, _ in results) / len(results)
        causes = Counter(str(kind) for outlasted, kind in results if outlasted < looks)
        print(f"After {6 * looks} h, {standing:.0%} still stand. The rest: {dict(causes)}")


if __name__ == "__main__":
    main()
