"""`review_patient` and its result."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd
import plotly.graph_objects as go

from glucose_core import clock
from glucose_core.api import figures, inputs, notebook
from glucose_core.api.records import patient_of, review_at_its_end
from glucose_core.api.tuning import TunedThreshold
from glucose_core.detection.detector import ModelName
from glucose_core.errors import InvalidSettingError
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.report.as_json import patient_json
from glucose_core.report.contents import Report
from glucose_core.report.metrics_json import metrics_json
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.review.headline import headline
from glucose_core.review.review import Review
from glucose_core.review.sections import sections

_MOST_DAYS = 36_500
_DAY_COLUMNS = {
    "date": "datetime64[s]",
    "coverage": float,
    "score": float,
    "threshold": float,
    "flagged": bool,
    "in_baseline": bool,
    "reasons": str,
    "safety": str,
    "states": object,
}


def review_patient(
    data: inputs.Data,
    days: int = DEFAULT_PERIOD_DAYS,
    *,
    end: date | str | None = None,
    targets: Preset | str = "standard",
    model: ModelName | str = "personal",
    threshold: float | None = None,
    **reading: Unpack[inputs.ReadArguments],
) -> "PatientReview":
    """Review one patient's latest days, as `glucoday review` does. No database is touched.

    Args:
        data: The whole record, since the days before the period are its baseline. It may be a path
            to any file that GlucoDay reads; a `Record`, `Readings` or the result of `read_file`; a
            Series of mg/dL with an index of times; or a DataFrame with a row for each reading, and
            perhaps columns for the patient, carbohydrate (g) and insulin (U). NaN is a gap.
        days: The length of the period.
        end: Its last day, as a date or as "2025-03-14". By default, that of the latest reading.
        targets: "standard", "high-risk", "pregnancy", "pregnancy-type2", "gestational" or "none".
        model: The detector, "personal" or "classic".
        threshold: Days that score under it are flagged. By default it is set for 5% false alarms.
            One from `tune_threshold` needs the model that it was tuned on.
        patient: The id to review where the data holds several, or to show where it holds none.
            Where no heading names the patients, it is looked for in the other columns and levels.
        unit: "mg/dL" or "mmol/L": the unit of the data, and so of sentences and figures. A record
            holds mg/dL already, and there it sets only the latter.
        timezone: The patient's, such as "Europe/London". Times with a zone are converted to it,
            and times in UTC need it. Times with no zone are taken as the patient's wall clock.
        date_order: "dmy", "mdy" or "ymd", for dates in text such as 01/02/2025.
        time_column: The heading of the times, where several columns could be meant.
        glucose_column: The heading of the glucose, likewise.
        patient_column: The heading of the patients' ids, or the name of their level in the index.

    Returns:
        A `PatientReview`. With under five usable days it has no scores or flags, and says so.

    Raises:
        GlucoDayError: The data cannot be read, or could be read in two ways, or an argument is
            not allowed. What is only left out or doubtful gives a `ReadingWarning` instead.
    """
    if not (isinstance(days, Integral) and 1 <= days <= _MOST_DAYS):
        raise InvalidSettingError(
            f"days must be a whole number from 1 to {_MOST_DAYS:,}, not {days!r}."
        )
    if threshold is not None and not (isinstance(threshold, Real) and math.isfinite(threshold)):
        raise InvalidSettingError(f"threshold must be a finite number or None, not {threshold!r}.")
    last_day = None if end is None else inputs.as_date(end)
    preset = inputs.choice(Preset, targets, "targets")
    detector = inputs.choice(ModelName, model, "model")
    if isinstance(threshold, TunedThreshold) and threshold.model is not detector:
        raise InvalidSettingError(
            f"This threshold was tuned on the {threshold.model} model, whose scores are on another "
            f"scale than the {detector} model's. Add model='{threshold.model}', or tune it again."
        )
    record = inputs.one_record(data, reading)
    patient = patient_of(record, clock.today(), preset)
    by_hand = None if threshold is None else float(threshold)
    review = review_at_its_end(patient, int(days), last_day, detector, by_hand)
    return PatientReview(review, record.unit, record.warnings)


@dataclass(frozen=True, eq=False, repr=False)
class PatientReview:
    """The result of `review_patient`. A notebook shows it as a one-page summary.

    Numbers are in mg/dL, and times are the patient's wall clock.

    Attributes:
        unit: The unit of sentences, figures and the PDF.
    """

    _review: Review
    unit: Unit
    _reading_warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what was left out of the data, or is doubtful in it."""
        return (*self._reading_warnings, *self._review.patient.cautions)

    @property
    def id(self) -> str:
        """The patient's id, or "patient" where nothing gave one."""
        return self._review.patient.id

    @property
    def start(self) -> date:
        """The period's first day."""
        return self._review.period.first

    @property
    def end(self) -> date:
        """The period's last day, which is part of it."""
        return self._review.period.last

    @property
    def headline(self) -> str:
        """The review in at most 30 words."""
        return headline(self._review, self.unit)

    @property
    def findings(self) -> pd.DataFrame:
        """A row for each finding, in the report's order.

        The columns are `section`, `sentence` and `dates`, a tuple of the days that show it.
        """
        rows = [
            (section.title, each.sentence, each.dates)
            for section in sections(self._review, self.unit)
            for each in section.findings
        ]
        return pd.DataFrame(rows, columns=["section", "sentence", "dates"])

    @property
    def metrics(self) -> dict[str, Any]:
        """The period's consensus metrics, under the keys of `glucoday metrics --json`.

        `mean_mg_dl` and `sd_mg_dl` are in mg/dL. `cv`, `gmi`, `wear` and the times in ranges, such
        as `in_range` and `below_70`, are percentages; `gri` also runs from 0 to 100. The ranges are
        the consensus ones, whatever the targets. It is empty where the period has no readings.
        """
        summary = self._review.summary
        return metrics_json(summary) if summary else {}

    @property
    def days(self) -> pd.DataFrame:
        """A row for each of the period's days that has readings, indexed by date.

        Columns:
            coverage: The share of the day that readings cover, from 0 to 1.
            score: Lower is more unusual. NaN where the day or its baseline has too little data.
            threshold: The score under which this day is flagged.
            flagged: Whether the day is unusual. One that is not can still be dangerous.
            in_baseline: Whether it is in its own baseline, and so scored by a model without it.
            reasons: Why it is flagged, or has no score.
            safety: Its events past the fixed limits, whatever its score.
            states: A tuple of "fasting", "meal" or "sleep" in equal steps from midnight to
                midnight, with None in a gap.
        """
        table = pd.DataFrame(self._day_rows(), columns=list(_DAY_COLUMNS))
        return table.astype(_DAY_COLUMNS).set_index("date")

    @cached_property
    def figures(self) -> dict[str, go.Figure]:
        """Plotly figures by name.

        "profile" has the percentiles through the day, "scores" each day's score against its
        threshold, and "trend" the times in ranges for each week of the whole record. Each pattern
        that keeps to some hours follows under its own heading, with its days laid over each other.
        A figure that would have nothing to show is left out.
        """
        return figures.of_review(self._review, self.unit)

    def day_figure(self, day: date | str | None = None) -> go.Figure:
        """Draw one day's curve with its states, usual range, meals and insulin, in Plotly.

        Args:
            day: A date in the index of `days`, or text such as "2025-03-14". By default the last.
        """
        known = self._review.by_date
        wanted = max(known, default=self.end) if day is None else inputs.as_date(day)
        if wanted not in known:
            raise InvalidSettingError(
                f"The review has no readings on {wanted}. Choose a date in the index of `days`."
            )
        return figures.of_day(self._review, known[wanted], self.unit)

    def to_dict(self) -> dict[str, Any]:
        """Give the review as one patient of `glucoday review --json`, in JSON's own types."""
        return json.loads(json.dumps(patient_json(self._review, self.unit), allow_nan=False))

    def to_pdf(self, path: str | PathLike[str] | None = None, *, paper: str = "a4") -> bytes:
        """Set the unsigned report as a PDF, with the `warnings`, and return its bytes.

        Args:
            path: A file to write it to as well.
            paper: "a4" or "letter".
        """
        size = inputs.choice(Paper, paper, "paper")
        report = Report.of(self._review, self.unit, clock.today(), self._reading_warnings)
        pdf = report_pdf(report, size)
        if path is not None:
            Path(path).write_bytes(pdf)
        return pdf

    def __repr__(self) -> str:
        return f"<PatientReview of {self.id!r}, {self._review.period.label}: {self.headline}>"

    def _repr_html_(self) -> str:
        return notebook.review_html(self._review, self.unit, self.warnings)

    def _day_rows(self) -> Iterator[tuple[object, ...]]:
        for day in self._review.days:
            judged = day.assessment
            yield (
                day.date,
                judged.coverage,
                judged.score,
                judged.threshold,
                judged.flagged,
                judged.in_baseline,
                " ".join(judged.reasons(self.unit)),
                " ".join(mark.sentence(self.unit) for mark in day.safety),
                tuple(None if state is None else state.name.lower() for state in judged.states),
            )
