"""A review as words and figures, which is all that the page, the PDF and the text need.

Signing stores it whole, so these fields are a stored format: add one only with a default.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Self
from uuid import NAMESPACE_OID, UUID, uuid5

import numpy as np

from glucose_core.charts import paper
from glucose_core.charts.sketch import RangeBand
from glucose_core.errors import TooFewDaysError
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.patterns.overlay import Overlay
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.report.figures import Figures
from glucose_core.report.pictures import Picture
from glucose_core.report.ranges import RangeLine, range_lines
from glucose_core.report.release import made_with
from glucose_core.report.therapy import TherapyPages
from glucose_core.review import regimen_words, set_aside_words
from glucose_core.review.digest import Digest
from glucose_core.review.headline import headline
from glucose_core.review.interpretation import draft
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.review.statements import Section
from glucose_core.review.treatment import Sides
from glucose_core.therapy.overview import Therapy
from glucose_core.wording import day_and_month, short_date

DISCLAIMER = "GlucoDay supports a review. It is not a medical device and never suggests a dose."
THUMBNAIL_DAYS = 14


@dataclass(frozen=True)
class Signature:
    author: str
    at: datetime
    """When it was signed, in UTC."""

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
            return "Drafted by GlucoDay. Not signed."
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
    """The bar of times in ranges, in reports that were signed before there were `ranges`."""
    rows: tuple[Row, ...]
    sections: tuple[Section, ...]
    interpretation: Interpretation
    profile_svg: str
    days: tuple[Picture, ...]
    evidence: tuple[Picture, ...]
    full_name: str = ""
    details: str = ""
    """The date of birth, record number and type of diabetes, where known."""
    headline: str = ""
    clinic: str = ""
    sensors: tuple[str, ...] = ()
    ranges: tuple[RangeLine, ...] = ()
    set_aside: str = ""
    """How much was set aside, by whom, and what it held."""
    comparisons: tuple[tuple[Picture, Picture], ...] = ()
    """Pairs of profiles, from before and after a change."""
    look_again: date | None = None
    # These defaults describe the pictures of the reports that were signed without the fields.
    profile_key: str = (
        "the median, and the 25th to 75th and 5th to 95th percentiles, over the target range"
    )
    days_key: str = (
        "A bar below marks a very low event, a bar above a very high one, and a dashed box the "
        "cause of a flag."
    )
    therapy: TherapyPages | None = None
    figures: Figures | None = None
    review_uuid: UUID | None = None
    """The id made at signing, which amendments keep. Read it through `signed_uuid`."""
    patient_uuid: UUID | None = None
    """The patient's lasting id at signing. A merge can give the patient another."""
    made_with: str = ""
    """The release and model that worked it out. Empty in reports signed before release 0.2.0."""

    @classmethod
    def of(
        cls, review: Review, unit: Unit, made_on: date, reading_warnings: Sequence[str] = ()
    ) -> Self:
        """Put a review into words. `reading_warnings` are the reader's, for data not stored."""
        patient, summary, goals = review.patient, review.summary, review.targets
        if summary is None:
            raise TooFewDaysError(no_readings(review))
        profile = daily_profile(review.period.select(patient.readings))
        patterns = [each.pattern for each in review.patterns.current if each.leads]
        return cls(
            f"{patient.id} (simulated)" if patient.simulated else patient.id,
            review.period,
            goals.label,
            review.scoring.model,
            unit,
            made_on,
            " ".join(filter(None, [*reading_warnings, *patient.cautions, summary.caution])) or None,
            # A report is of its period, so the time since the last reading has no place in it.
            attention(review, unit, review.days[-1].date),
            (),
            tuple(scorecard(summary, review.previous, goals, unit)),
            tuple(sections(review, unit)),
            Interpretation(tuple(draft(review))),
            paper.profile_svg(profile, goals, unit, patterns),
            tuple(_days(review)),
            tuple(_overlay(each, review, unit) for each in patterns if each.hours),
            patient.identity.full_name,
            ", ".join(patient.details),
            headline=headline(review, unit),
            clinic=" ".join(os.environ.get("GLUCODAY_CLINIC_NAME", "").split()),
            sensors=patient.sensors,
            ranges=tuple(range_lines(summary.minutes, goals, unit)),
            set_aside=set_aside_words.overview(review),
            comparisons=tuple(_comparisons(review, unit)),
            profile_key="median, middle 50% and middle 90%",
            days_key="Bars mark dangers, and dashed boxes unusual hours.",
            therapy=TherapyPages.of(
                Therapy(patient, review.period), unit, regimen_words.in_force(review)
            ),
            figures=Figures.of(summary, patient.readings),
            made_with=made_with(),
        )

    def without_names(self) -> Self:
        return replace(self, full_name="", details="")

    @property
    def signed_uuid(self) -> UUID | None:
        """What other systems know every version of a signed review by. A draft has none."""
        if self.review_uuid or not self.interpretation.signatures:
            return self.review_uuid
        # An older report is known by the parts that no amendment changes.
        first, period = self.interpretation.signatures[0], self.period
        parts = self.title, period.first, period.last, first.author, first.at, self.profile_svg
        return uuid5(NAMESPACE_OID, "\n".join(map(str, parts)))

    @property
    def heading(self) -> str:
        """The patient's name, where it is known, with their id, which is `title`."""
        return f"{self.full_name} ({self.title})" if self.full_name else self.title

    @property
    def made_with_text(self) -> str:
        return f"Made with {self.made_with}." if self.made_with else ""

    @property
    def subtitle(self) -> str:
        about = f" Patient: {self.details}." if self.details else ""
        if self.sensors:
            about += f" Sensor: {', '.join(self.sensors)}."
        return f"{self.period.label}. Targets: {self.targets.lower()}.{about}"


def footer(made_on: date, software: str) -> str:
    """Say when a printed page was made and, where that is known, with which release."""
    with_what = f" with {software}" if software else ""
    return f"Made on {short_date(made_on)}{with_what}. {DISCLAIMER}"


def look_again_text(day: date | None) -> str:
    return f"Look again on {short_date(day)}." if day else ""


def no_readings(review: Review) -> str:
    sentences = [f"There are no readings from {review.period.first} to {review.period.last}."]
    if review.set_aside_dangers:
        sentences.append("Some of this patient's readings are set aside.")
    if review.unseen_prolonged_events:
        sentences.append("Other days hold a prolonged event that no one has reviewed.")
    return " ".join([*sentences, "End the period at the latest reading, or import newer ones."])


def attention(review: Review, unit: Unit, today: date) -> str:
    """Join the reasons that the patient list gives into one sentence."""
    reasons = Digest.of(review).reasons(today, unit)
    return f"{'; '.join(reasons)}." if reasons else "Nothing."


def _days(review: Review) -> Iterator[Picture]:
    """Draw the last fortnight of the days from the period's first reading to its last."""
    shown = Period.spanning(review.days[0].date, review.days[-1].date).dates[-THUMBNAIL_DAYS:]
    for when in shown:
        day, mg_dl = (
            review.by_date.get(when),
            review.observed.mg_dl[(when - review.period.first).days],
        )
        svg = paper.day_svg(day, mg_dl, review.targets) if day else ""
        yield Picture(f"{when:%a} {day_and_month(when)}", svg)


def _overlay(pattern: Pattern, review: Review, unit: Unit) -> Picture:
    svg = paper.overlay_svg(Overlay.of(pattern, review.observed), review.targets, unit)
    return Picture(pattern.heading, svg)


def _comparisons(review: Review, unit: Unit) -> Iterator[tuple[Picture, Picture]]:
    """Draw profiles either side of each change, or else of the previous period and this one."""

    def picture(name: str, side: Period) -> Picture | None:
        profile = daily_profile(side.select(review.patient.readings))
        if not np.isfinite(profile).any():
            return None
        caption = f"{name}: {day_and_month(side.first)} to {day_and_month(side.last)}"
        return Picture(caption, paper.half_profile_svg(profile, review.targets, unit))

    # Several measures often change together, and one pair of profiles shows them all.
    compared: list[Sides] = []
    for each in review.evidence.values():
        if isinstance(each, Sides) and not any(map(each.is_near, compared)):
            compared.append(each)
    for sides in compared or [Sides(review.period.previous, review.period)]:
        before, after = picture("Before", sides.before), picture("After", sides.after)
        if before and after:
            yield before, after
