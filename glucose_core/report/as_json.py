"""A review for other programs. docs/commands.md lists the keys."""

from typing import Any

from glucose_core.review.review import Review
from glucose_core.units import Unit


def review_json(review: Review, unit: Unit) -> dict[str, Any]:
    """`unit` is for the sentences. Numbers are always in mg/dL."""
    return {
        "id": review.patient.name,
        "start": review.period.first.isoformat(),
        "end": review.period.last.isoformat(),
        "dangers": [
            {
                "kind": "low" if danger.low else "high",
                "prolonged": danger.prolonged,
                "start": danger.start.isoformat(),
                "end": danger.end.isoformat(),
                "minutes": danger.minutes_past,
                "extreme_mg_dl": round(danger.extreme_mg_dl, 1),
                "at_sensor_limit": danger.at_sensor_limit,
                "reviewed": review.is_reviewed(danger),
                "sentence": danger.sentence(unit),
            }
            for danger in review.dangers
        ],
        "unusual_days": [
            {
                "date": day.date.isoformat(),
                "reasons": day.assessment.reasons(unit),
                "verdict": day.verdict,
            }
            for day in review.unusual_days
        ],
        "scored_days": review.scored_days,
        "model_note": review.model_note,
    }
