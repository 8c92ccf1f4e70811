"""A review for other programs. docs/commands.md lists the keys."""

from datetime import date
from typing import Any

from glucose_core.metrics.safety import Danger
from glucose_core.patterns.recurring import Tracked
from glucose_core.record.units import Unit
from glucose_core.report.therapy_json import therapy_json
from glucose_core.review.digest import Digest
from glucose_core.review.doubt_words import cautions
from glucose_core.review.findings import Finding, Timing
from glucose_core.review.review import Review
from glucose_core.review.sections import logged_before_flag
from glucose_core.therapy.overview import Therapy


def patient_json(review: Review, unit: Unit) -> dict[str, Any]:
    """Build one patient of `glucoday review --json`."""
    attention = attention_json(Digest.of(review), review.patient.today, unit)
    return review_json(review, unit) | attention


def attention_json(row: Digest, today: date, unit: Unit) -> dict[str, Any]:
    """Give what the patient list says of a patient, as JSON."""
    figures = row.figures
    return {
        "needs_review": row.standing.needs_review(today),
        "headline": row.headline(unit),
        "attention": {
            "group": row.standing.group(today),
            "lows": figures.lows if figures else 0.0,
            "highs": figures.highs if figures else 0.0,
        },
        "reasons": row.reasons(today, unit),
    }


def review_json(review: Review, unit: Unit) -> dict[str, Any]:
    """Give a review's findings as JSON. Numbers are in mg/dL, and sentences in `unit`."""
    logs = review.patient.logs
    within = [each for each in review.findings if each.timing is Timing.WITHIN]
    outside = [each for each in review.findings if each.timing is not Timing.WITHIN]
    return {
        "id": review.patient.id,
        "start": review.period.first.isoformat(),
        "end": review.period.last.isoformat(),
        "dangers": _dangers(within, review, unit),
        "unseen_dangers": _dangers(outside, review, unit),
        "set_aside": [
            {
                "start": each.start.isoformat(),
                "end": each.stop.isoformat(),
                "readings": len(each.readings),
                "minutes": each.minutes,
                "by": each.author,
                "dangers": [danger.sentence(unit) for danger in held],
            }
            for each, held in review.set_aside_dangers.items()
        ],
        "patterns": [_pattern(each, review, unit) for each in review.patterns.current],
        "previous_patterns": [_pattern(each, review, unit) for each in review.patterns.past],
        "patterns_note": review.patterns.caution,
        "changes": [
            {
                "measure": change.measure,
                "date": change.date.isoformat(),
                "before": round(change.before, 1),
                "after": round(change.after, 1),
                "sentence": change.sentence(unit),
            }
            for change in review.changes.found
        ],
        "unusual_days": [
            {
                "date": day.date.isoformat(),
                "reasons": day.assessment.reasons(unit),
                "verdict": day.verdict,
                "logs": logged_before_flag(logs, day.assessment),
            }
            for day in review.unusual_days
        ],
        "scored_days": review.scored_days,
        "model_note": review.model_note,
        "baseline": "chosen" if review.patient.schedule.chosen else "rolling",
        "baseline_note": review.baseline_note,
        "daily_totals": [
            vars(each) | {"date": each.date.isoformat()}
            for each in review.patient.daily_totals(review.period)
        ],
        "therapy": therapy_json(Therapy(review.patient, review.period)),
    }


def _dangers(findings: list[Finding], review: Review, unit: Unit) -> list[dict[str, Any]]:
    return [
        {
            "kind": finding.topic,
            "prolonged": danger.prolonged,
            "start": danger.start.isoformat(),
            "end": danger.end.isoformat(),
            "minutes": danger.minutes_past,
            "at_least": danger.at_gap,
            "extreme_mg_dl": round(danger.extreme_mg_dl, 1),
            "at_sensor_limit": danger.at_sensor_limit,
            "reviewed": finding.reviewed,
            "sentence": danger.sentence(unit),
            "cautions": list(cautions(finding.doubts, unit)),
            "logs": review.patient.logs.around_episode(danger),
        }
        for finding in findings
        if isinstance(danger := finding.evidence, Danger)
    ]


def _pattern(tracked: Tracked, review: Review, unit: Unit) -> dict[str, Any]:
    pattern, sentence = tracked.pattern, tracked.pattern.sentence(unit)
    if review.patterns.is_thin and tracked in review.patterns.current:
        sentence += f" {review.patterns.thin_evidence}"
    return {
        "kind": pattern.kind,
        "start": pattern.hours.start_text if pattern.hours else None,
        "end": pattern.hours.end_text if pattern.hours else None,
        "dates": [day.isoformat() for day in pattern.dates],
        "of_days": pattern.of_days,
        "status": tracked.status,
        "trend": tracked.trend,
        "leads": tracked.leads,
        "sentence": sentence,
        "logs": review.patient.logs.around_pattern(pattern),
    }
