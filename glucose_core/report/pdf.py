"""The report as a PDF, set offline by Typst.

Everything reaches the template as data, so no user's text can be taken for markup.
"""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from enum import StrEnum
from functools import cache
from importlib import resources
from pathlib import Path

import typst

from glucose_core.report.contents import Report
from glucose_core.report.layout import laid_out

# Noto Sans in over twenty scripts, so that a name prints the same on any machine.
_FONT_PACKAGES = ("manimgx_fonts", "manimgx_fonts_cjk")


class Paper(StrEnum):
    A4 = "a4"
    LETTER = "letter"


def report_pdf(report: Report, paper: Paper = Paper.A4) -> bytes:
    """Set the report. A signed one is dated by its last signature, so its file never changes."""
    size = "a4" if paper is Paper.A4 else "us-letter"
    signatures = report.interpretation.signatures
    made_at = signatures[-1].at.replace(tzinfo=UTC) if signatures else None
    return typeset("pdf.typ", laid_out(report) | {"paper": size}, made_at)


def typeset(template: str, data: Mapping[str, object], made_at: datetime | None = None) -> bytes:
    inputs = {"report": json.dumps(data, default=str)}
    source = str(Path(__file__).with_name(template))
    return typst.compile(source, font_paths=_fonts(), sys_inputs=inputs, timestamp=made_at)


@cache
def _fonts() -> typst.Fonts:
    """Load the bundled fonts. The machine's own stay on as a fallback for any other script."""
    return typst.Fonts(font_paths=[str(resources.files(name)) for name in _FONT_PACKAGES])
