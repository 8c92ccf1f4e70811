"""The report as a single HTML file with no scripts and no links."""

from pathlib import Path

import jinja2

from glucose_core.report.contents import Report
from glucose_core.report.layout import laid_out

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def report_html(report: Report) -> str:
    return render("page.html", report=laid_out(report))


def render(template: str, **values: object) -> str:
    """Fill in one of this package's HTML templates. Every value is escaped, so text stays text."""
    return _templates.get_template(template).render(values)
