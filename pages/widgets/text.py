"""Wording that screens share."""

import itertools
import re
from collections.abc import Container
from datetime import datetime

from glucose_core.alert_kinds import AlertKind
from glucose_core.charts import style
from glucose_core.wording import short_date


def literal(text: str) -> str:
    """Users' text, made safe for a label that renders Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
    # Links and emoji are also found after escapes are undone; a word joiner stops both.
    return re.sub(r"(\\[:@](?=\S)(?!\d\d\b)|www(?=\\\.))", "\\1\u2060", escaped)


def isolated(text: str) -> str:
    """As `literal`, for the middle of a line: right-to-left text then moves nothing beside it."""
    return literal(text) if text.isascii() else f"\u2068{literal(text)}\u2069"


def limit_badge(label: str, low: bool) -> str:
    """Markdown for a label in the colour of the very low or very high range."""
    colour = style.VERY_LOW if low else style.VERY_HIGH
    look = f'foreground="{style.ink_on(colour)}" background="{colour}"'
    return f":color[**&nbsp;{label}&nbsp;**]{{{look}}}"


def alert_badge(kind: AlertKind) -> str:
    if kind in (AlertKind.LOW, AlertKind.HIGH):
        return limit_badge(kind.heading, low=kind is AlertKind.LOW)
    return f":{'red' if kind is AlertKind.UNUSUAL else 'gray'}-badge[{kind.heading}]"


def signature(author: str, at: datetime) -> str:
    return f"{isolated(author)}, {short_date(at)} {at:%H:%M} UTC"


def unused(name: str, taken: Container[str]) -> str:
    """The name, with a number after it if it is taken."""
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)
