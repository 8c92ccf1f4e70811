"""What goes where in a report. The PDF and the web page are both set from this, so they agree."""

import unicodedata
from collections import Counter
from dataclasses import asdict, replace
from typing import Any

from glucose_core.charts import style
from glucose_core.metrics.scorecard import Row
from glucose_core.report.contents import THUMBNAIL_DAYS, Report, footer, look_again_text
from glucose_core.report.ranges import RangeLine
from glucose_core.review.statements import Section, Statement, Tone

_KEY_FIGURES = ("Mean glucose", "GMI", "Variability", "Sensor wear")
_TONE_COLOURS = {
    Tone.PROLONGED_LOW: style.VERY_LOW,
    Tone.PROLONGED_HIGH: style.VERY_HIGH,
    Tone.LOW: style.LOW,
    Tone.HIGH: style.HIGH,
    Tone.UNUSUAL: style.UNUSUAL,
}


def laid_out(report: Report) -> dict[str, Any]:
    """The report's own fields, and what the templates derive from them.

    A report of an earlier release has no headline or `ranges`, and prints what it had instead.
    """
    words, fields = report.interpretation, asdict(report)
    ranges = report.ranges or [RangeLine(*band) for band in report.bands]
    rows = [asdict(row) for row in _rows_overleaf(report)]
    half = (len(rows) + 1) // 2
    return fields | {
        "heading": report.heading,
        "subtitle": report.subtitle,
        "headline": report.headline or f"Needs attention: {report.attention}",
        "ranges": [asdict(each) for each in reversed(ranges)],
        "key_figures": [_key_figure(row, report) for row in report.rows if is_key_figure(row)],
        "days": fields["days"][-THUMBNAIL_DAYS:],
        "note": [_with_direction(line) for line in words.lines],
        "plan": [_with_direction(line) for line in words.plan.splitlines()],
        "look_again": look_again_text(report.look_again),
        "status": words.status,
        "sections": [_section(each, report) for each in report.sections],
        "methods": [each.method for each in report.sections if each.method and each.findings],
        "tables": [rows[:half], rows[half:]],
        "tables_have_goals": any(row["target"] for row in rows),
        "previous_label": report.period.previous_label if _has_previous(report) else "",
        "earlier_days": fields["days"][:-THUMBNAIL_DAYS],
        # Only reports that were signed before there was a `therapy` have these notes.
        "logged_days": [day for day in fields["days"] if day["note"]],
        "regimen": [_with_direction(line) for line in report.therapy.regimen]
        if report.therapy
        else [],
        "footer": footer(report.made_on, report.made_with),
    }


def colour_of(finding: Statement) -> str:
    return _TONE_COLOURS.get(finding.tone, style.NEUTRAL)


def is_key_figure(row: Row) -> bool:
    return row.name.startswith(_KEY_FIGURES)


def _key_figure(row: Row, report: Report) -> dict[str, Any]:
    """Lay out one of page one's figures, with its goal cut short to fit under it: "<154"."""
    return asdict(row) | {"target": row.target.removesuffix(report.unit).replace(" ", "")}


def _has_previous(report: Report) -> bool:
    return any(row.previous != "-" for row in report.rows)


def _rows_overleaf(report: Report) -> list[Row]:
    """Choose the metrics for page two. Page one's come again only to stand beside earlier ones."""
    if not report.ranges:
        return list(report.rows)
    if _has_previous(report):
        return [replace(row, target="", met=None) for row in report.rows]
    return [row for row in report.rows if not (row.target or is_key_figure(row))]


def _section(section: Section, report: Report) -> dict[str, Any]:
    """Lay out a section. A caution that findings share is numbered, and spelt out once below."""
    uses = Counter(caution for each in section.findings for caution in each.cautions)
    shared = [caution for caution, times in uses.items() if times > 1]
    labels = {caution: f"Caution {number}" for number, caution in enumerate(shared, 1)}

    def finding(each: Statement) -> dict[str, Any]:
        cautions = [f"{labels[one]}." if one in labels else one for one in each.cautions]
        return asdict(each) | {"cautions": cautions, "colour": colour_of(each)}

    return {
        "title": section.title,
        "lead": "" if section.lead == report.set_aside else section.lead,
        "findings": list(map(finding, section.findings)),
        "cautions": [f"{label}: {caution}" for caution, label in labels.items()],
    }


def _with_direction(line: str) -> dict[str, str]:
    """A line of a user's text, with the direction of its first letter."""
    classes = map(unicodedata.bidirectional, line)
    first = next((each for each in classes if each in ("L", "R", "AL")), "L")
    return {"text": line, "direction": "ltr" if first == "L" else "rtl"}
