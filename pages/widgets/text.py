"""Wording that screens share."""

import itertools
import re
from collections.abc import Container
from datetime import date, datetime


def literal(text: str) -> str:
    """Users' text, made safe for a label that renders Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
    # Links and emoji are also found after escapes are undone; a word joiner stops both.
    return re.sub(r"(\\[:@](?=\S)(?!\d\d\b)|www(?=\\\.))", "\\1\u2060", escaped)


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def signature(author: str, at: datetime) -> str:
    return f"{literal(author)}, {short_date(at)} {at:%H:%M} UTC"


def unused(name: str, taken: Container[str]) -> str:
    """The name, with a number after it if it is taken."""
    tries = (name + f" ({number})" * (number > 1) for number in itertools.count(1))
    return next(each for each in tries if each not in taken)


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
