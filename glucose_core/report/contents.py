"""A review as words and figures, which is all that the page, the PDF and the text need.

Signing stores it whole, so these fields are a stored format: add one only with a default.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Self

import numpy as np

from glucose_core.charts import paper
from glucose_core.charts.sketch import RangeBand, range_bar
from glucose_core.errors import TooFewDaysError
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.patterns.daily_totals import daily_totals
from glucose_core.patterns.overlay import Overlay
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review.digest import Digest
from glucose_core.review.interpretation import draft
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.review.statements import Section
from glucose_core.review.treatment import Sides
from glucose_core.wording import day_and_month, short_date

DISCLAIMER = "GlucoDay supports a review. It is not a medical device and never suggests a dose."


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: str
    """Empty for a day without readings."""
    note: str = ""


@dataclass(frozen=True)
class Signature:
    author: str
    at: datetime
    """In UTC."""

    @property
    def text(self) -> str:
        return f"{self.author}, {short_date(self.at)} at {self.at:%H:%M} UTC"


@dataclass(frozen=True)
class Interpretation:
    lines: tuple[str, ...]
    plan: str = ""
    signatures: tuple[Signature, ...] = ()
    """The first signing, then each amendment. A draft has none."""

    @property
    def status(self) -> str:
        if not self.signatures:
            return "Drafted by GlucoDay from the findings. Not signed."
        first, *amendments = self.signatures
        return " ".join(
            [f"Signed by {first.text}.", *(f"Amended by {s.text}." for s in amendments)]
        )


@dataclass(frozen=True)
class Report:
    title: str
    period: Period
    targets: str
    model: str
    unit: Unit
    made_on: date
    caution: str | None
    attention: str
    bands: tuple[RangeBand, ...]
    rows: tuple[Row, ...]
    sections: tuple[Section, ...]
    interpretation: Interpretation
    profile_svg: str
    days: tuple[Picture, ...]
    evidence: tuple[Picture, ...]
    full_name: str = ""
    details: str = ""
    """The date of birth, record number and type of diabetes, where known."""

    @classmethod
    def of(cls, review: Review, unit: Unit, made_on: date) -> Self:
        patient, summary, goals = review.patient, review.summary, review.targets
        if summary is None:
            raise TooFewDaysError(no_readings(review))
        profile = daily_profile(review.period.select(patient.readings))
        return cls(
            f"{patient.id} (simulated)" if patient.simulated else patient.id,
            review.period,
            goals.label,
            review.scoring.model,
            unit,
            made_on,
            " ".join(filter(None, [*patient.cautions, summary.caution])) or None,
            attention(review, unit, made_on),
            tuple(range_bar(summary.minutes, goals)),
            tuple(scorecard(summary, review.previous, goals, unit)),
            tuple(sections(review, unit)),
            Interpretation(tuple(draft(review, unit))),
            paper.profile_svg(profile, goals, unit, wide=True),
            tuple(_days(review)),
            tuple(_evidence(review, unit)),
            patient.identity.full_name,
            ", ".join(patient.details),
        )

    def without_names(self) -> Self:
        return replace(self, full_name="", details="")

    @property
    def heading(self) -> str:
        """`title` is the patient's id."""
        return f"{self.full_name} ({self.title})" if self.full_name else self.title

    @property
    def made_on_text(self) -> str:
        return short_date(self.made_on)

    @property
    def subtitle(self) -> str:
        about = f" Patient: {self.details}." if self.details else ""
        return f"{self.period.label}. Targets: {self.targets.lower()}.{about}"


def no_readings(review: Review) -> str:
    sentences = [f"There are no readings from {review.period.first} to {review.period.last}."]
    if review.set_aside_dangers:
        sentences.append("Some of this patient's readings are set aside.")
    if review.unseen_prolonged_events:
        sentences.append("Other days hold a prolonged event that no one has reviewed.")
    return " ".join([*sentences, "End the period at the latest reading, or import newer ones."])


def attention(review: Review, unit: Unit, today: date) -> str:
    """The reasons that the patient list gives."""
    reasons = Digest.of(review).reasons(today, unit)
    return f"{'; '.join(reasons)}." if reasons else "Nothing."


def _days(review: Review) -> Iterator[Picture]:
    totals = {each.date: each.text for each in daily_totals(review.patient.events, review.period)}
    first, last = review.days[0].date, review.days[-1].date
    for when, mg_dl in zip(review.period.dates, review.observed.mg_dl, strict=True):
        if first <= when <= last:
            day = review.by_date.get(when)
            svg = paper.day_svg(day, mg_dl, review.targets) if day else ""
            yield Picture(f"{when:%a} {day_and_month(when)}", svg, totals.get(when, ""))


def _evidence(review: Review, unit: Unit) -> Iterator[Picture]:
    goals = review.targets
    for pattern in (each.pattern for each in review.patterns.current if each.leads):
        svg = paper.overlay_svg(Overlay.of(pattern, review.observed), goals, unit)
        yield Picture(pattern.heading, svg, ", ".join(map(day_and_month, pattern.dates)))
    # Several measures often change together, and one pair of profiles shows them all.
    compared: list[Sides] = []
    for each in review.evidence.values():
        if isinstance(each, Sides) and not any(map(each.is_near, compared)):
            compared.append(each)
    for sides in compared:
        for name, side in (("Before", sides.before), ("From", sides.after)):
            profile = daily_profile(side.select(review.patient.readings))
            if np.isfinite(profile).any():
                svg = paper.profile_svg(profile, goals, unit, wide=False)
                yield Picture(f"{name} {day_and_month(sides.after.first)}", svg, side.label)
