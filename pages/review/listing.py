"""The patient list's order, with rows that are out of date made again beside the request."""

import logging
import threading
import time
from collections import deque
from dataclasses import dataclass
from functools import partial

import streamlit as st

from glucose_core.review.standing import Order
from glucose_core.store import roster, workers
from glucose_core.store.clinic import Clinic
from glucose_core.store.roster import Place, View
from glucose_core.wording import count
from pages.review import period
from pages.session import clinics, workspace
from pages.widgets import problems

# A few rows, such as those just reviewed, are made before the list is shown.
_WAIT_SECONDS, _MOST_WAITED_FOR = 0.5, 10
_POLL_SECONDS = 3
_log = logging.getLogger(__name__)


@dataclass
class _Job:
    view: View
    places: list[Place]
    done: int = 0
    thread: threading.Thread | None = None

    @property
    def is_running(self) -> bool:
        return self.thread is not None and self.thread.is_alive()

    def start(self, clinic: Clinic) -> None:
        def work() -> None:
            for failure in workers.for_each(clinic, partial(_try_row, self.view), self.places):
                self.done += 1
                if failure:
                    _log.error("A row of the list failed with %s.", failure)

        self.thread = threading.Thread(target=work, daemon=True)
        self.thread.start()


def _try_row(shown: View, clinic: Clinic, place: Place) -> str | None:
    """Make one row, and return the kind of any error. Its message could hold the patient's data."""
    try:
        roster.bring_up_to_date(clinic, shown, place)
    except Exception as error:  # One patient must not hold up the rest.
        return type(error).__name__
    return None


_jobs: dict[View, _Job] = {}
_lock = threading.Lock()


def view() -> View:
    return View(clinics.current().today(), workspace.method().model, *period.usual())


def places(clinic: Clinic, shown: View, by: Order = Order.ATTENTION) -> list[Place]:
    everyone = roster.order(clinic, shown, by)
    if not (waiting := deque(roster.outdated(clinic, shown, everyone))):
        return everyone
    if clinic.database.is_in_memory:
        with st.spinner("Reviewing the patients"):
            for place in waiting:
                roster.bring_up_to_date(clinic, shown, place)
        return roster.order(clinic, shown, by)
    if len(waiting) <= _MOST_WAITED_FOR:
        deadline = time.monotonic() + _WAIT_SECONDS
        while waiting and time.monotonic() < deadline:
            roster.bring_up_to_date(clinic, shown, waiting.popleft())
        everyone = roster.order(clinic, shown, by)
    with _lock:
        if waiting and not (shown in _jobs and _jobs[shown].is_running):
            _jobs[shown] = _Job(shown, list(waiting))
            _jobs[shown].start(clinics.for_background_work())
    return everyone


def show_progress(shown: View, everyone: list[Place]) -> None:
    if shown in _jobs and not all(place.is_current for place in everyone):
        st.session_state.list_was_just_drawn = True
        _progress(_jobs[shown], sum(place.standing is None for place in everyone))


@problems.fragment(run_every=_POLL_SECONDS)
def _progress(job: _Job, not_listed: int) -> None:
    is_first_run = st.session_state.pop("list_was_just_drawn", False)
    # New rows are shown as they come. Rows that are only out of date wait for the end.
    if not is_first_run and (not_listed or not job.is_running):
        problems.refresh()
    words = f"Reviewing {count(len(job.places), 'patient')}, so the order may still change."
    if not_listed:
        words += f" **The list is not complete: {not_listed:,} are still to come.**"
    st.progress(job.done / len(job.places), words)
