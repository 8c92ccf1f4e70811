"""The summary to paste into a health record, and the table of day scores."""

import csv
import io
import re

from glucose_core.report.contents import DISCLAIMER, Report


def summary_text(report: Report) -> str:
    lines = [f"Sensor glucose summary: {report.title}", report.subtitle]
    lines += [report.summary.caution] if report.summary.caution else []
    lines.append("")
    for row in report.rows:
        asides = [f"target {row.target}, {'met' if row.met else 'not met'}"] * bool(row.target)
        asides += [f"previous period {row.previous}"] * (row.previous != "-")
        lines.append(f"{row.name}: {row.value}" + f" ({'; '.join(asides)})" * bool(asides))
    lines += ["", report.flags_sentence]
    for day in report.notable_days:
        words = " ".join([*day.reasons(report.unit), report.review_text(day.date)])
        lines.append(f"{day.date}: {' '.join(words.split())}")
    # Some record systems take ASCII signs only.
    return "\n".join([*lines, "", DISCLAIMER, ""]).replace("≤", "<=").replace("≥", ">=")


def scores_csv(report: Report) -> str:
    """With a byte-order mark, without which Excel garbles names."""
    patient, text = report.patient, io.StringIO()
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
        ]
    )
    for day in report.days:
        cells = [
            patient.name,
            day.date.isoformat(),
            *("" if value is None else round(value, 3) for value in (day.score, report.threshold)),
            "yes" if day.flagged else "no",
            " ".join(day.reasons(report.unit)),
            " ".join(mark.sentence(report.unit) for mark in patient.safety.get(day.date, [])),
            patient.verdicts.get(day.date, ""),
            " ".join(report.notes(day.date)),
        ]
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in cells])
    return "\ufeff" + text.getvalue()


def _inert(text: str) -> str:
    """A quote before anything that could start a formula, also after a separator, since a
    spreadsheet in another locale splits the line elsewhere."""
    return re.sub(r'(^|;)(?=[\s"]*[-=+@\uff0b\uff0d\uff1d\uff20])', r"\1'", " ".join(text.split()))
