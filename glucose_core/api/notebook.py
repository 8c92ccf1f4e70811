"""A review as a notebook shows it."""

import base64
from collections.abc import Sequence

import numpy as np

from glucose_core.charts import paper
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.scorecard import scorecard
from glucose_core.record.units import Unit
from glucose_core.report import layout, page
from glucose_core.report.contents import DISCLAIMER
from glucose_core.report.ranges import range_lines
from glucose_core.report.release import made_with
from glucose_core.review.headline import headline
from glucose_core.review.review import Review
from glucose_core.review.sections import sections

_FINDINGS_SHOWN = 4
"""How many of a section's findings show before it is unfolded, since a year can have hundreds."""


def review_html(review: Review, unit: Unit, warnings: Sequence[str]) -> str:
    summary, goals = review.summary, review.targets
    rows = scorecard(summary, None, goals, unit) if summary else []
    return page.render(
        "notebook.html",
        patient=review.patient,
        period=review.period,
        headline=headline(review, unit),
        warnings=[*warnings, *filter(None, [summary and summary.caution])],
        ranges=list(range_lines(summary.minutes, goals, unit)) if summary else [],
        key_figures=list(filter(layout.is_key_figure, rows)),
        profile=_profile_address(review, unit),
        sections=sections(review, unit),
        colour_of=layout.colour_of,
        shown=_FINDINGS_SHOWN,
        footer=f"{made_with()}. {DISCLAIMER}",
    )


def _profile_address(review: Review, unit: Unit) -> str | None:
    """Give the profile as a data URL, which survives in a notebook that strips inline SVG."""
    profile = daily_profile(review.period.select(review.patient.readings))
    if not np.isfinite(profile).any():
        return None
    patterns = [each.pattern for each in review.patterns.current if each.leads]
    svg = paper.profile_svg(profile, review.targets, unit, patterns)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
