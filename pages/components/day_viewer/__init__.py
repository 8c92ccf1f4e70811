"""A strip of days, and the open day's words and chart. The browser changes the day by itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from glucose_core.review.day import ReviewedDay
from glucose_core.wording import day_and_month, long_date, short_date
from pages.components import mounting

_THRESHOLD_HEIGHT = 0.55
_LESSER_TIERS = {"low": "very low", "high": "extended high"}


@dataclass(frozen=True)
class Line:
    text: str
    badge: str = ""
    tone: str = "neutral"


@dataclass(frozen=True)
class DayPage:
    title: str
    lines: list[Line]
    figure: dict[str, Any]
    notes: list[str]
    """The small print under the chart."""
    baseline: Sequence[date] = ()
    """The days that this one is judged by, which the strip marks while it is open."""


def show(
    days: Sequence[ReviewedDay],
    open_day: date,
    page: DayPage,
    *,
    edition: str,
    beyond: tuple[date | None, date | None],
    on_open: Callable[[date], None],
    on_review: Callable[[date], None],
    on_wanting_all: Callable[[], None],
) -> None:
    """Draw the strip and the open day's page.

    The browser keeps the pages that it has been sent for as long as `edition` is the same.
    `beyond` are the days next to the strip's ends, where the record goes on.
    """

    def picked(choice: dict[str, Any]) -> None:
        on_open(day := date.fromisoformat(choice["day"]))
        if choice.get("review"):
            on_review(day)
        if choice.get("all"):
            on_wanting_all()

    heights = _heights(days)
    data = {
        "days": [
            facts(day) | {"height": height} for day, height in zip(days, heights, strict=True)
        ],
        "beyond": [day and day.isoformat() for day in beyond],
        "thresholdHeight": _THRESHOLD_HEIGHT,
    }
    _mount("day_chart", data, open_day, page, edition, picked)


def send_more(pages: dict[date, DayPage], edition: str) -> None:
    """Send other days' pages after the open one, so that the browser can change day by itself."""
    described = {day.isoformat(): _as_json(page) for day, page in pages.items()}
    data = {"morePages": described, "edition": edition}
    mounting.mount("day_viewer", data, lambda _: None, key="unseen_days", isolated=False)


def show_one(key: str, day: date, page: DayPage) -> None:
    _mount(key, {"days": []}, day, page, str(hash(repr(page))), lambda _: None)


def facts(day: ReviewedDay) -> dict[str, object]:
    flagged, score = day.assessment.flagged, day.assessment.score
    words = ["unusual" if flagged else "no score" if score is None else "not flagged"]
    words += [_LESSER_TIERS.get(tier, tier) for tier in day.limits]
    if day.mark:
        words.append(f"marked {day.verdict}" if day.verdict else "reopened")
    return {
        "date": day.date.isoformat(),
        "title": f"{long_date(day.date)}: {', '.join(words)}",
        "tick": day_and_month(day.date),
        "tickWithYear": short_date(day.date),
        "flagged": flagged,
        "limits": day.limits,
        "verdict": day.verdict,
    }


def _heights(days: Sequence[ReviewedDay]) -> list[float | None]:
    """The height of each day's bar.

    It is squeezed above the threshold, so one day flattens no others.
    """
    pairs = [(day.assessment.threshold, day.assessment.score) for day in days]
    thresholds, scores = np.array(pairs, dtype=float).reshape(-1, 2).T
    past = (thresholds - scores) / np.fmax.reduce(scores - thresholds, initial=1e-9)
    heights = _THRESHOLD_HEIGHT + np.where(past > 0, 0.45 * np.tanh(past), 0.5 * past.clip(min=-1))
    return [None if np.isnan(height) else round(height, 3) for height in heights.tolist()]


def _as_json(page: DayPage) -> dict[str, Any]:
    return vars(page) | {
        "lines": [vars(line) for line in page.lines],
        "baseline": [day.isoformat() for day in page.baseline],
    }


def _mount(
    key: str,
    data: dict[str, Any],
    open_day: date,
    page: DayPage,
    edition: str,
    on_pick: Callable[[Any], None],
) -> None:
    day = open_day.isoformat()
    data = data | {"pages": {day: _as_json(page)}, "open": day, "edition": edition}
    # Plotly styles its charts from the page's head, which a shadow root would shut out.
    mounting.mount("day_viewer", data, on_pick, key=key, isolated=False)
