"""The summary to paste into a health record, and the table of day scores."""

import csv
import io
from collections.abc import Sequence
from datetime import date

from glucose_core.metrics.scorecard import Row
from glucose_core.record.period import Period
from glucose_core.record.plain_csv import inert
from glucose_core.record.units import Unit
from glucose_core.report.contents import DISCLAIMER, Report, look_again_text
from glucose_core.review import set_aside_words
from glucose_core.review.review import Review
from glucose_core.review.statements import Section


def findings_lines(attention: str, sections: Sequence[Section]) -> list[str]:
    lines = [f"Needs attention: {attention}", ""]
    for section in sections:
        lines.append(f"{section.title}: {section.lead}".rstrip())
        lines += [f"- {' '.join(each.sentence.split())}" for each in section.findings]
        if section.method and section.findings:
            lines.append(section.method)
        lines.append("")
    return lines


def summary_text(report: Report) -> str:
    lines = [report.headline, ""] if report.headline else []
    lines += [f"Sensor glucose summary: {report.heading}", report.subtitle]
    lines += filter(None, [report.clinic, report.caution])
    lines += ["", *findings_lines(report.attention, report.sections)]
    lines += map(_metric_line, report.rows)
    if report.therapy:
        lines += ["", *report.therapy.text_lines()]
    if (words := report.interpretation).signatures:
        lines += ["", "Interpretation:", *(f"- {line}" for line in words.lines)]
        if words.plan:
            lines.append(f"Plan: {words.plan}")
        lines += filter(None, [look_again_text(report.look_again), words.status])
    lines += ["", *filter(None, [report.made_with_text]), DISCLAIMER, ""]
    # Some record systems take ASCII signs only.
    return "\n".join(lines).replace("≤", "<=").replace("≥", ">=")


def _metric_line(row: Row) -> str:
    asides = []
    if row.target:
        asides.append(f"target {row.target}, {'met' if row.met else 'not met'}")
    if row.previous != "-":
        asides.append(f"previous period {row.previous}")
    line = f"{row.name}: {row.value}"
    return f"{line} ({'; '.join(asides)})" if asides else line


def scores_csv(review: Review, unit: Unit) -> str:
    """Write each day's score as CSV, with a byte-order mark, without which Excel garbles names."""
    patient, text = review.patient, io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(
        [
            "patient",
            "date",
            "score",
            "threshold",
            "flagged",
            "reasons",
            "safety_limits",
            "verdict",
            "notes",
            "prolonged",
            "set_aside",
        ]
    )
    for when in review.period.dates:
        set_aside = _set_aside_on(review, when, unit)
        if (day := review.by_date.get(when)) is None:
            if set_aside:
                writer.writerow(
                    [inert(patient.id), when.isoformat(), "", "", "no", *[""] * 4, "no", set_aside]
                )
            continue
        numbers = day.assessment.score, day.assessment.threshold
        cells = [
            patient.id,
            day.date.isoformat(),
            *("" if value is None else round(value, 3) for value in numbers),
            "yes" if day.assessment.flagged else "no",
            " ".join(day.assessment.reasons(unit)),
            " ".join(mark.sentence(unit) for mark in day.safety),
            day.verdict or "",
            " ".join(patient.notes_on(day.date)),
            "yes" if any(mark.episode.prolonged for mark in day.safety) else "no",
            set_aside,
        ]
        writer.writerow([inert(cell) if isinstance(cell, str) else cell for cell in cells])
    return "\ufeff" + text.getvalue()


def _set_aside_on(review: Review, day: date, unit: Unit) -> str:
    return " ".join(
        set_aside_words.sentence(each, held, unit)
        for each, held in review.set_aside_dangers.items()
        if len(Period(day, 1).select(each.readings))
    )
