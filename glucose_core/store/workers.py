"""Doing the same work for many patients, on every core."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TypeVar

from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database

MANY_PATIENTS = 40
"""From how many patients other processes are used. With fewer, starting them saves no time."""

_PATIENTS_A_TASK = 4
_IDLE_SECONDS = 10
_NICENESS = 10

Item = TypeVar("Item")
Result = TypeVar("Result")


def for_each(
    clinic: Clinic, work: Callable[[Clinic, Item], Result], items: Sequence[Item]
) -> Iterator[Result]:
    """Do `work` on each item, perhaps in another process, and yield the results in order."""
    if len(items) < MANY_PATIENTS or clinic.database.is_in_memory or os.cpu_count() == 1:
        yield from (work(clinic, item) for item in items)
        return
    # The first shows whether results can be saved. If not, only this process can hold them.
    yield work(clinic, items[0])
    if clinic.database.cannot_save:
        yield from (work(clinic, item) for item in items[1:])
        return
    for item, (result, was_saved) in zip(items[1:], _in_pool(clinic, work, items[1:]), strict=True):
        yield result if was_saved else work(clinic, item)


def _in_pool(
    clinic: Clinic, work: Callable[[Clinic, Item], Result], items: Sequence[Item]
) -> Iterator[tuple[Result, bool]]:
    """Each result, and whether the worker could save all that it worked out."""
    # Unlike the standard library's pools, joblib's does not run a Streamlit page again to start.
    import joblib

    url = clinic.database.url.render_as_string(hide_password=False)
    user, now = clinic.user, clinic.now

    def task(item: Item) -> tuple[Result, bool]:
        database = _database_of_this_worker(url)
        result = work(Clinic(database, user, now), item)
        was_saved = not (database.unsaved.digests or database.unsaved.patients)
        database.unsaved.clear()
        return result, was_saved

    pool = joblib.Parallel(
        n_jobs=-1,
        return_as="generator",
        batch_size=_PATIENTS_A_TASK,
        idle_worker_timeout=_IDLE_SECONDS,
        initializer=_give_way,
    )
    results: Iterator[tuple[Result, bool]] = pool(map(joblib.delayed(task), items))
    return results


@lru_cache(maxsize=1)
def _database_of_this_worker(url: str) -> Database:
    return Database(url)


def _give_way() -> None:
    """Lower this worker's priority, so that uploads and screens come first."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
