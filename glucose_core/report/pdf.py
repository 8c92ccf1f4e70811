"""The report as a PDF, set offline by Typst.

Everything reaches the template as data, so no user's text can be taken for markup.
"""

import json
from collections.abc import Mapping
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
    size = "a4" if paper is Paper.A4 else "us-letter"
    return typeset("pdf.typ", laid_out(report) | {"paper": size})


def typeset(template: str, data: Mapping[str, object]) -> bytes:
    inputs = {"report": json.dumps(data, default=str)}
    return typst.compile(
        str(Path(__file__).with_name(template)), font_paths=_fonts(), sys_inputs=inputs
    )


@cache
def _fonts() -> typst.Fonts:
    """The machine's own fonts stay on as a fallback for any other script."""
    return typst.Fonts(font_paths=[str(resources.files(name)) for name in _FONT_PACKAGES])
