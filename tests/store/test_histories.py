"""After any history, the list, the review, the report and the alerts give one answer.

The test keeps its own account of which readings count, and reviews those afresh.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from glucose_core import ModelName, Readings, Unit
from glucose_core.detection.scoring import Scoring
from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.metrics.targets import Preset
from glucose_core.monitor import alerts
from glucose_core.record.period import Period
from glucose_core.report.as_json import review_json
from glucose_core.report.contents import Report
from glucose_core.report.plain_text import summary_text
from glucose_core.review.digest import Digest
from glucose_core.review.marks import Verdict
from glucose_core.review.review import Review
from glucose_core.store import judgements, reassigning, reviews, thresholds
from tests.builders import usual_readings, with_event
from tests.monitor.helpers import Monitor, entry
from tests.store.helpers import days_of, get, listing, put, review_of

FILE_DAYS, LIVE_DAYS, STEPS = 34, 3, 16
FIRST = datetime(2025, 1, 6)
LIVE_FROM = FIRST + timedelta(days=FILE_DAYS)


def eventful_record(rng):
    """With lows and highs of any length, and a move from one sensor to another."""
    record = usual_readings(days=FILE_DAYS + LIVE_DAYS)
    in_files, live = rng.integers(0, 24 * FILE_DAYS, 14), 24 * FILE_DAYS + np.arange(1, 70, 5)
    for hour in (*in_files, *live):
        mg_dl, longest = [(44, 100), (49, 40), (280, 200), (340, 280)][rng.integers(4)]
        start = FIRST + timedelta(hours=int(hour))
        record = with_event(record, start, int(rng.integers(5, longest)), mg_dl)
    switch = record.times[0] + np.timedelta64(int(rng.integers(20, FILE_DAYS)), "D")
    is_slow = (record.times < switch) == (rng.random() < 0.5)
    return record[~is_slow | (record.times.astype(int) % 900 == 0)]


class History:
    def __init__(self, clinic, seed):
        self.rng = np.random.default_rng(seed)
        self.record = eventful_record(self.rng)
        self.monitor = Monitor(clinic)
        self.monitor.now = LIVE_FROM
        self.clinic = self.monitor.clinic
        self.files, self.sent, self.rate = {}, self.record[:0], 0.05

    def any_day(self):
        return (self.monitor.now - timedelta(days=int(self.rng.integers(0, 12)))).date()

    def import_a_file(self):
        first = int(self.rng.integers(0, FILE_DAYS - 5))
        part = days_of(self.record, first, min(FILE_DAYS, first + int(self.rng.integers(3, 25))))
        if import_id := put(self.clinic, part).import_id:
            self.files[import_id] = part

    def undo(self):
        if self.files:
            import_id = int(self.rng.choice(list(self.files)))
            reassigning.undo(self.clinic, "p", import_id)
            del self.files[import_id]

    def set_aside_or_restore(self):
        if spans := get(self.clinic).set_asides:
            judgements.restore(self.clinic, "p", spans[0].id)
        else:
            stop = LIVE_FROM - timedelta(hours=int(self.rng.integers(1, 300)))
            with suppress(InvalidSettingError):  # The span may hold no readings.
                judgements.set_aside(self.clinic, "p", stop - timedelta(hours=30), stop)

    def mark_a_day(self):
        verdict = [*Verdict, None][self.rng.integers(4)]
        judgements.review_day(self.clinic, "p", self.any_day(), verdict)

    def mark_reviewed(self):
        judgements.mark_reviewed(self.clinic, review_of(self.clinic))

    def change_a_setting(self):
        judgements.set_preset(self.clinic, "p", list(Preset)[self.rng.integers(3)])
        self.rate = float(self.rng.choice([0.02, 0.05, 0.3]))
        thresholds.save_clinic_rate(self.clinic, self.rate)
        with suppress(TooFewDaysError):
            first = np.datetime64(FIRST.date()) + int(self.rng.integers(20))
            judgements.choose_baseline(self.clinic, "p", first + np.arange(12))

    def upload(self):
        """Some hours of a phone's uploads, each of up to a quarter of an hour's readings."""
        for _ in range(self.rng.integers(10, 30)):
            since = self.monitor.now
            self.monitor.now += timedelta(minutes=int(self.rng.choice([5, 10, 15])))
            batch = self.record.between(since, self.monitor.now)
            pairs = zip(batch.times.tolist(), batch.mg_dl.tolist(), strict=True)
            assert self.monitor.send([entry(*pair) for pair in pairs]).status_code == 200
            self.sent = Readings.join([self.sent, batch])
        if self.rng.random() < 0.5:
            self.monitor.watcher.refresh_a_patient()

    def expected_readings(self):
        times = np.concatenate([part.times for part in (self.sent, *self.files.values())])
        return self.record[np.isin(self.record.times, times)]

    def check(self):
        days, to_latest = int(self.rng.choice([7, 14, 30, 33])), bool(self.rng.random() < 0.6)
        today = self.monitor.now.date() + timedelta(days=int(self.rng.choice([0, 3, 40])))
        (row,) = listing(self.clinic, days, today, to_latest)
        stored = replace(get(self.clinic), today=self.clinic.today())
        period = Period((to_latest and stored.last_day) or today, days)
        shown = reviews.review(self.clinic, "p", days, period.last)

        expected = self.expected_readings()
        marks = {
            name: getattr(stored.all_readings, name) for name in ("at_limit", "offset_minutes")
        }
        patient = replace(stored, all_readings=replace(expected, **marks))
        scoring = Scoring(
            patient.grid, patient.schedule, ModelName.PERSONAL, self.rate, events=patient.events
        )
        fresh = Review.of(patient, period, scoring)
        assert row == Digest.of(shown) == Digest.of(fresh)
        assert review_json(shown, Unit.MG_DL) == review_json(fresh, Unit.MG_DL)
        if shown.summary:
            text = summary_text(Report.of(shown, Unit.MG_DL, today))
            told = [each.sentence(Unit.MG_DL) for each in fresh.dangers if each.is_told_singly]
            reasons = [each for each in row.reasons(today) if not each.startswith("No data for")]
            assert all(sentence in text for sentence in (*told, *reasons))

        live = [each for each in patient.dangers if each.start >= LIVE_FROM]
        raised = sorted(
            alerts.listing(self.clinic, acknowledged=False, limit=99), key=lambda a: a.id
        )
        for danger in live:
            last, kind = danger.end + timedelta(minutes=20), "low" if danger.low else "high"
            own = [a for a in raised if a.kind == kind and danger.start <= a.raised_at <= last]
            said_prolonged = [a.words[Unit.MG_DL].startswith("Prolonged") for a in own]
            assert said_prolonged in ([[True], [False, True]] if danger.prolonged else [[False]])
            raised = [each for each in raised if each not in own]
        assert raised == []


@pytest.mark.parametrize("seed", range(2))
def test_every_view_agrees_with_a_fresh_computation(clinic, seed):
    history = History(clinic, seed if clinic.database.is_sqlite else seed + 100)
    actions = [
        *[history.import_a_file, history.upload] * 3,
        history.undo,
        history.set_aside_or_restore,
        history.mark_a_day,
        history.mark_a_day,
        history.mark_reviewed,
        history.change_a_setting,
    ]
    for _ in range(STEPS):
        actions[history.rng.integers(len(actions))]()
        history.check()
