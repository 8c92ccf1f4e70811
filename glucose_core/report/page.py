"""The report as a single HTML file with no scripts and no links."""

from pathlib import Path

import jinja2
import numpy as np

from glucose_core.charts import sketch, style
from glucose_core.metrics.daily_profile import HOURS, daily_profile
from glucose_core.report.contents import DISCLAIMER, Report

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def report_html(report: Report) -> str:
    review, goals = report.review, report.review.targets
    readings = review.patient.readings
    profile = daily_profile(review.period.select(readings))
    return _templates.get_template("page.html").render(
        report=report,
        style=style,
        sketch=sketch,
        goals=goals,
        disclaimer=DISCLAIMER,
        bands=sketch.range_bar(report.summary.minutes, goals),
        outer=sketch.band(HOURS, profile[0], profile[4]),
        inner=sketch.band(HOURS, profile[1], profile[3]),
        median=sketch.line(HOURS, profile[2]),
        days=[(day, sketch.day(readings.on(np.datetime64(day.date)))) for day in review.days],
    )
