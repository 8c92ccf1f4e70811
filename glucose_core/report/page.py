"""The one-page report: a single HTML file with no scripts and no links, to print or save as PDF.

The reader's own browser sets the type, so names in any script print properly.
"""

from datetime import date
from pathlib import Path

import jinja2
import numpy as np

from glucose_core.charts import sketch, style
from glucose_core.metrics.bands import BAND_NAMES, whole_percents
from glucose_core.metrics.daily_profile import HOURS, daily_profile
from glucose_core.report.contents import DISCLAIMER, Report

_MAX_DAYS_SHOWN = 5
_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def report_html(report: Report, made_on: date) -> str:
    patient, goals = report.patient, report.patient.preset.targets
    profile = daily_profile(report.summary.period.select(patient.readings))
    bands = report.summary.minutes.bands(goals.low_mg_dl, goals.high_mg_dl)
    # Where they do not all fit: the days that a clinician wrote about, then the most unusual.
    ranked = sorted(
        report.notable_days, key=lambda day: (not report.review_text(day.date), day.score or 0)
    )
    shown = sorted(ranked[:_MAX_DAYS_SHOWN], key=lambda day: day.date)
    return _templates.get_template("page.html").render(
        report=report,
        style=style,
        sketch=sketch,
        goals=goals,
        made_on=made_on,
        disclaimer=DISCLAIMER,
        bands=list(zip(BAND_NAMES, style.BANDS, bands, whole_percents(bands), strict=True)),
        outer=sketch.band(HOURS, profile[0], profile[4]),
        inner=sketch.band(HOURS, profile[1], profile[3]),
        median=sketch.line(HOURS, profile[2]),
        days=[(day, sketch.day(patient.readings.on(np.datetime64(day.date)))) for day in shown],
        more=[day.date for day in ranked[_MAX_DAYS_SHOWN:]],
    )
