"""The patient list, from stored daily summaries alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from glucose_core.detection.detector import ModelName
from glucose_core.metrics import triage
from glucose_core.metrics.bands import MINUTE_FIELDS, Minutes
from glucose_core.metrics.summary import Period
from glucose_core.metrics.targets import Preset
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date, day_number

_patients, _days, _scores = tables.patients.c, tables.day_summaries.c, tables.day_scores.c
_models, _reviews = tables.models.c, tables.reviews.c


@dataclass(frozen=True)
class Entry:
    key: int
    name: str
    preset: Preset
    period: Period
    minutes: Minutes
    concerns: list[triage.Concern]
    last_reviewed: datetime | None


@dataclass(frozen=True)
class DayMark:
    flagged: bool
    safety_low: bool
    safety_high: bool


def roster(
    clinic: Clinic, model: ModelName, days: int, today: date, *, to_latest: bool
) -> list[Entry]:
    """Worst first. The period ends today, or with `to_latest` at each patient's latest reading."""
    end = _patients.last_day if to_latest else sa.literal(day_number(today))

    def totals(days_back: int) -> sa.Select[Any]:
        inside = _days.day.between(end - days_back - days + 1, end - days_back)
        sums = (sa.func.coalesce(sa.func.sum(_days[name]), 0.0) for name in MINUTE_FIELDS)
        joined = tables.patients.outerjoin(
            tables.day_summaries, (_days.patient_id == _patients.id) & inside
        )
        return sa.select(_patients.id, *sums).select_from(joined).group_by(_patients.id)

    flagged = (
        sa.select(_patients.id, _scores.day)
        .join(tables.models, (_models.patient_id == _patients.id) & (_models.model == model))
        .join(tables.day_scores, (_scores.patient_id == _patients.id) & (_scores.model == model))
        .where(_scores.day.between(end - days + 1, end), _scores.score < _models.threshold)
    )
    with clinic.database.reading() as db:
        patients = db.execute(tables.patients.select()).all()
        now, before = (
            {row[0]: Minutes(*tuple(row)[1:]) for row in db.execute(totals(back))}
            for back in (0, days)
        )
        reviews = db.execute(
            sa.select(_reviews.patient_id, _reviews.day, _reviews.verdict, _reviews.at).order_by(
                _reviews.id
            )
        ).all()
        verdicts = {(row.patient_id, row.day): row.verdict for row in reviews}
        unreviewed = Counter(
            key for key, day in db.execute(flagged) if not verdicts.get((key, day))
        )
    reviewed_at = {row.patient_id: row.at for row in reviews}
    entries = []
    for row in patients:
        last = today if row.last_day is None else day_date(row.last_day)
        period, preset = Period(last if to_latest else today, days), Preset(row.preset)
        found = triage.concerns(
            now[row.id], before[row.id], period, preset.targets, unreviewed[row.id], last, today
        )
        entries.append(
            Entry(row.id, row.name, preset, period, now[row.id], found, reviewed_at.get(row.id))
        )
    return sorted(
        entries, key=lambda entry: (triage.urgency(entry.concerns), entry.name.casefold())
    )


def recent_days(
    clinic: Clinic, model: ModelName, entries: Sequence[Entry], days: int
) -> list[list[DayMark | None]]:
    """For each entry, the last days of its period, with None for a day without readings."""
    if not entries:
        return []
    ends = {entry.key: day_number(entry.period.last) for entry in entries}
    same_day = (_scores.patient_id == _days.patient_id) & (_scores.day == _days.day)
    query = (
        sa.select(
            _days.patient_id,
            _days.day,
            _scores.score < _models.threshold,
            _days.safety_low,
            _days.safety_high,
        )
        .select_from(tables.day_summaries)
        .outerjoin(tables.day_scores, same_day & (_scores.model == model))
        .outerjoin(
            tables.models, (_models.patient_id == _days.patient_id) & (_models.model == model)
        )
        .where(
            sa.or_(
                *(
                    (_days.patient_id == key) & _days.day.between(end - days + 1, end)
                    for key, end in ends.items()
                )
            )
        )
    )
    with clinic.database.reading() as db:
        marks = {(key, day): DayMark(*map(bool, rest)) for key, day, *rest in db.execute(query)}
    return [
        [marks.get((key, day)) for day in range(end - days + 1, end + 1)]
        for key, end in ends.items()
    ]
