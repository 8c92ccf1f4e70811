"""Long work, done once behind a progress bar and then kept for the visit."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from glucose_core.tuning.measures import Measure
from glucose_core.tuning.real_days import Progress

# So that switching back to a number takes no time.
_MOST_KEPT = len(Measure)
_PROGRESS_STEPS = 20
Result = TypeVar("Result")


def kept(name: str, stamp: Hashable, work: Callable[[Progress], Result]) -> Result:
    """The result of `work`, which is done only if none is kept under this name and stamp."""
    results: dict[Hashable, Result] = st.session_state.setdefault(f"tune kept {name}", {})
    results[stamp] = results.pop(stamp) if stamp in results else _with_progress(work)
    if len(results) > _MOST_KEPT:
        del results[next(iter(results))]
    return results[stamp]


def _with_progress(work: Callable[[Progress], Result]) -> Result:
    place, shown = st.empty(), -1

    def progress(share: float) -> None:
        nonlocal shown
        if int(_PROGRESS_STEPS * share) != shown:
            shown = int(_PROGRESS_STEPS * share)
            place.progress(share, "Scoring days")

    progress(0)
    try:
        return work(progress)
    finally:
        place.empty()
