"""Wording that screens share."""

import re
from datetime import date


def literal(text: str) -> str:
    """Users' text, made safe for a label that renders Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
    # Links and emoji are also found after escapes are undone; a word joiner stops both.
    return re.sub(r"(\\[:@](?=\S)(?!\d\d\b)|www(?=\\\.))", "\\1\u2060", escaped)


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
