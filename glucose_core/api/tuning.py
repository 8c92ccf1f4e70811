"""`tune_threshold` and its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any, Unpack

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from glucose_core import clock
from glucose_core.api import figures, inputs
from glucose_core.api.records import patient_of
from glucose_core.arrays import FloatArray
from glucose_core.detection import calibration, evaluation
from glucose_core.detection.detector import ModelName, require_enough_days
from glucose_core.detection.evaluation import Confusion
from glucose_core.detection.scoring import Scoring
from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.wording import count


class Label(StrEnum):
    NORMAL = "normal"
    SHIFTED = "shifted"
    ANOMALOUS = "anomalous"


class TunedThreshold(float):
    """A threshold that knows the model whose scores it parts, so that no other model takes it."""

    model: ModelName


def tune_threshold(
    data: inputs.Data,
    labels: Mapping[Any, str | int] | pd.Series,
    *,
    model: ModelName | str = "personal",
    **reading: Unpack[inputs.ReadArguments],
) -> "ThresholdTuning":
    """Score one patient's labelled days, to choose the threshold that parts them.

    The scores are those of `review_patient`, so a threshold from here can be passed to it. As on
    the Threshold screen, a flag on a day past a prolonged limit never counts as a false alarm.

    Args:
        data: The patient's whole record, in any form that `review_patient` takes.
        labels: A dict or Series by date. Each is "normal", "shifted" (harmless, at other hours) or
            "anomalous"; or True or 1 for anomalous, and False or 0 for normal. Blanks are skipped.
        model: The detector, "personal" or "classic".
        **reading: `patient`, `unit`, `timezone`, `date_order`, `time_column`, `glucose_column` and
            `patient_column`, as for `review_patient`.

    Raises:
        GlucoDayError: The data or a label cannot be read, or one side has no day with a score.
    """
    by_date, detector = _labels_by_date(labels), inputs.choice(ModelName, model, "model")
    record = inputs.one_record(data, reading)
    patient = patient_of(record, clock.today())
    require_enough_days(len(patient.schedule.candidates))
    scores = Scoring(patient.grid, patient.schedule, detector).scores(by_date)
    prolonged = {day for each in patient.dangers if each.prolonged for day in each.dates}
    left_out = {}
    for (day, label), score in zip(by_date.items(), scores, strict=True):
        if np.isnan(score):
            left_out[day] = "It has no score, for want of readings on it or around it."
        elif day in prolonged and label is not Label.ANOMALOUS:
            left_out[day] = "It is past a prolonged limit, so a flag on it is no false alarm."
    days = pd.DataFrame(
        {"label": list(map(str, by_date.values())), "score": scores},
        index=pd.DatetimeIndex(list(by_date), name="date"),
    ).loc[[day not in left_out for day in by_date]]
    if (days["label"] == Label.ANOMALOUS).nunique() < 2:
        raise TooFewDaysError(
            "Tuning needs a scored day that is anomalous, and one that is not. Of "
            f"{count(len(by_date), 'labelled day')}, {len(left_out)} had no score or passed a "
            "prolonged limit. Label more days."
        )
    return ThresholdTuning(days, left_out, detector)


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdTuning:
    """The result of `tune_threshold`. A day is flagged if its score is under the threshold.

    Shares run from 0 to 1. They describe the labelled days, and flatter a threshold that was chosen
    on those same days.

    Attributes:
        days: The `label` and `score` of each day that counts, indexed by date.
        left_out: For each other labelled date, why it does not count.
        model: The detector that gave the scores. Its thresholds suit no other.
    """

    days: pd.DataFrame
    left_out: dict[date, str]
    model: ModelName

    @property
    def threshold(self) -> float:
        """The middle of the gap between the two sides or, if they overlap, the best cut."""
        return self._tuned(calibration.mid_gap(*self._sides))

    def best_f1(self, prevalence: float | None = None) -> float:
        """Find the threshold with the best balance of precision and recall.

        Args:
            prevalence: The share of all days that are anomalous. By default, as in the labels.
        """
        if prevalence is not None:
            _require_share(prevalence, "prevalence", may_be_extreme=False)
        return self._tuned(evaluation.best_f1(*self._sides, prevalence))

    def for_recall(self, recall: float) -> float:
        """Find the lowest threshold that flags at least this share of the anomalous days."""
        _require_share(recall, "recall")
        return self._tuned(evaluation.for_recall(*self._sides, recall))

    def for_false_alarm_rate(self, rate: float) -> float:
        """Find the highest threshold that flags at most this share of the other days."""
        _require_share(rate, "rate")
        return self._tuned(evaluation.for_false_alarm_rate(*self._sides, rate))

    def at(self, threshold: float) -> Confusion:
        """Count the days that a threshold gets right and wrong.

        Returns:
            The counts `caught`, `missed`, `false_alarms` and `left_alone`, with the shares
            `recall`, `false_alarm_rate`, `precision(prevalence)` and `f1(prevalence)`.
        """
        return evaluation.confusion(*self._sides, threshold)

    def figure(self, threshold: float | None = None) -> go.Figure:
        """Draw each label's scores in Plotly, with a line at this threshold or the mid-gap one."""
        line = self.threshold if threshold is None else threshold
        return figures.of_labelled_days(self.days, line)

    def __repr__(self) -> str:
        counts, (harmless, anomalous) = self.at(self.threshold), self._sides
        return (
            f"<ThresholdTuning of the {self.model} model: {self.threshold:.1f} flags "
            f"{counts.caught} of {len(anomalous)} anomalous days and {counts.false_alarms} of "
            f"{len(harmless)} others; {len(self.left_out)} left out>"
        )

    def _tuned(self, value: float) -> TunedThreshold:
        threshold = TunedThreshold(value)
        threshold.model = self.model
        return threshold

    @property
    def _sides(self) -> tuple[FloatArray, FloatArray]:
        """The scores of the harmless days, and of the anomalous ones."""
        scores = self.days["score"].to_numpy(float)
        is_anomalous = (self.days["label"] == Label.ANOMALOUS).to_numpy(bool)
        return scores[~is_anomalous], scores[is_anomalous]


def _labels_by_date(labels: Mapping[Any, str | int] | pd.Series) -> dict[date, Label]:
    if not isinstance(labels, Mapping | pd.Series):
        raise InvalidSettingError(
            f"labels must be a dict or a Series by date, not {type(labels).__name__}."
        )
    found: dict[date, Label] = {}
    for when, given in labels.items():
        if pd.isna(given) or given == "":
            continue
        day = inputs.as_date(when)
        if given in (0, 1):
            label = Label.ANOMALOUS if given else Label.NORMAL
        else:
            label = inputs.choice(Label, given, f"The label of {day}")
        if found.setdefault(day, label) is not label:
            raise InvalidSettingError(f"{day} has two different labels. Keep one.")
    return dict(sorted(found.items()))


def _require_share(share: float, argument: str, *, may_be_extreme: bool = True) -> None:
    if not (0 <= share <= 1 if may_be_extreme else 0 < share < 1):
        raise InvalidSettingError(f"{argument} must be a share between 0 and 1, not {share!r}.")
