"""After any history, each prolonged event is on the list, or was seen, or is told as set aside.

The oracle knows the events because it planted them, and knows the marks because it made them.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from glucose_core import Readings, Unit
from glucose_core.errors import ChangedMeanwhileError, InvalidSettingError
from glucose_core.review.marks import Verdict
from glucose_core.review.sections import sections
from glucose_core.store import judgements, reassigning, reviews
from tests.store.helpers import listing, put

STEPS, TODAY = 25, date(2025, 4, 3)
UTC = pd.date_range("2025-03-26", periods=8 * 96, freq="15min", tz="UTC")
WALL = UTC.tz_convert("Europe/London").tz_localize(None)
# By their first reading: how many readings, and at what value. One spans the spring clock change.
EVENTS = {
    20: (6, 44),
    100: (20, 340),
    300: (8, 42),
    4 * 96 + 2: (5, 41),
    600: (18, 350),
    700: (4, 48),
}
HALF_DAY = 48


def record(person):
    """Two people with events at the same times, so that only a mark's source tells them apart."""
    mg_dl = np.full(len(UTC), 120.0)
    for first, (length, value) in EVENTS.items():
        mg_dl[first : first + length] = value
    offsets = (WALL - UTC.tz_localize(None)).total_seconds() / 60
    return Readings.of(WALL, mg_dl + 3 * person, offset_minutes=offsets)


class History:
    def __init__(self, clinic, seed):
        self.rng = np.random.default_rng(seed)
        self.users = clinic, replace(clinic, user="second user")
        self.files = {}  # By import: its patient, and each (person, event) that it holds.
        self.seen, self.aside = {"a": set(), "b": set()}, {"a": set(), "b": set()}
        self.screens = []

    def pick(self, choices):
        return list(choices)[self.rng.integers(len(choices))]

    def stored(self, name):
        return {each for owner, held in self.files.values() if owner == name for each in held}

    def import_a_file(self, user, name):
        person, first = self.pick([0, 0, 1]), HALF_DAY * self.rng.integers(0, 14)
        stop = first + HALF_DAY * self.rng.integers(1, 12)
        if import_id := put(user, record(person)[first:stop], name, list_periods=()).import_id:
            held = {(person, at) for at in EVENTS if first <= at and at + EVENTS[at][0] <= stop}
            self.files[import_id] = name, held

    def undo_or_move(self, user, _):
        if self.files:
            name, held = self.files.pop(import_id := self.pick(self.files))
            if (to := self.pick(self.seen)) == name:
                reassigning.undo(user, name, import_id)
            else:
                reassigning.move_import(user, name, import_id, to, despite_doubt=True)
                self.files[import_id] = to, held
                self.aside[to] |= self.aside[name] & held
            self.seen[name] &= self.stored(name)
            self.aside[name] &= self.stored(name)

    def merge(self, user, _):
        if len(user.names()) == 2 and len(self.files) > 2:
            reassigning.merge(user, "b", "a", despite_doubt=True)
            self.files = {key: ("a", held) for key, (_, held) in self.files.items()}
            self.seen["a"] |= self.seen.pop("b")
            self.aside["a"] |= self.aside.pop("b")

    def open_a_screen(self, user, name):
        if user.stamp(name):
            last = self.pick([None, TODAY - timedelta(days=int(self.rng.integers(9)))])
            shown = reviews.review(user, name, self.pick([1, 3, 7]), last)
            self.screens.append((user, shown, self.stored(name)))

    def decide(self, *anew):
        """On any open screen, however old."""
        self.open_a_screen(*anew)
        if not self.screens:
            return
        user, shown, events = self.screens.pop(self.rng.integers(len(self.screens)))
        name, day = shown.patient.id, self.pick(shown.days or [None])
        of_the_day = {each for each in events if day and WALL[each[1]].date() == day.date}
        with suppress(ChangedMeanwhileError, InvalidSettingError):
            if day is None or self.rng.random() < 0.4:
                judgements.mark_reviewed(user, shown)
                self.seen[name] |= {e for e in events if day and WALL[e[1]] < shown.period.stop}
            elif self.rng.random() < 0.5:
                judgements.review_day(user, name, day.date, self.pick(Verdict), shown=day)
                self.seen[name] |= of_the_day
            else:
                start = datetime.combine(day.date, datetime.min.time())
                judgements.set_aside(user, name, start, start + timedelta(days=1), shown.patient)
                self.aside[name] |= of_the_day

    def check(self):
        clinic, days = self.users[0], self.pick([1, 7])
        for row in listing(
            clinic, days, TODAY + timedelta(self.pick([0, 30])), self.pick([True, False])
        ):
            shown = reviews.review(clinic, row.id, days, row.period.last)
            listed = {each.start for each in shown.unseen_prolonged_events}
            assert bool(listed) == any(
                "rolonged" in each and "(reviewed)" not in each for each in row.reasons(TODAY)
            )
            told = " ".join(
                each.sentence
                for part in sections(shown, Unit.MG_DL)
                for each in part.findings
                if part.title == "Set aside"
            )
            for _, at in self.stored(row.id):
                was_seen = at in {seen for _, seen in self.seen[row.id]}
                is_told_aside = (
                    at in {each for _, each in self.aside[row.id]}
                    and f"{WALL[at]:%-d %b, %H:%M}" in told
                )
                assert WALL[at] in listed or was_seen or is_told_aside


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_no_prolonged_event_leaves_the_list_unseen(memory, seed):
    history = History(memory, seed)
    actions = [history.import_a_file, history.decide] * 3
    actions += [history.undo_or_move, history.undo_or_move, history.open_a_screen, history.merge]
    for _ in range(STEPS):
        history.pick(actions)(history.pick(history.users), history.pick(history.seen))
        history.check()
