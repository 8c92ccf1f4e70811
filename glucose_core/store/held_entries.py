"""Entries of the audit trail that wait in memory while the database has no room for them.

A clinician must still be able to read about a patient, so a full disk refuses no view. The
service's own log says who did what, without the patient, in case the process ends first.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress

import sqlalchemy as sa

from glucose_core.errors import StorageFullError, StoreError
from glucose_core.store.audit import LogEntry
from glucose_core.store.database import Database

_RETRY_SECONDS = 15
_logger = logging.getLogger(__name__)

Write = Callable[[sa.Connection], None]


class HeldEntries:
    """The entries that wait for one database, which are written as soon as it has room."""

    def __init__(self, database: Database) -> None:
        # A sign-in that has ended meanwhile must not keep its entries from being written.
        self._database = database.guarded(lambda: None)
        self._writes: list[Write] = []
        self._lock = threading.Lock()

    def hold(self, entry: LogEntry, write: Write) -> None:
        _logger.warning(
            "The database has no room, so the audit trail does not yet say that at %s UTC %s %s.",
            f"{entry.at:%Y-%m-%d %H:%M:%S}",
            entry.author,
            entry.action,
        )
        with self._lock:
            self._writes.append(write)
            if len(self._writes) == 1:
                self._retry_later()

    def save(self) -> None:
        """Write all that waits, if the database now takes it."""
        with self._lock, suppress(StoreError):
            if self._writes:
                with self._database.writing() as db:
                    for write in self._writes:
                        write(db)
                self._writes.clear()

    def _retry_later(self) -> None:
        timer = threading.Timer(_RETRY_SECONDS, self._retry)
        timer.daemon = True
        timer.start()

    def _retry(self) -> None:
        self.save()
        if self._writes:
            self._retry_later()


_by_engine: dict[sa.Engine, HeldEntries] = {}


def write_or_hold(database: Database, entry: LogEntry, write: Write) -> None:
    """Write an entry now, with any that wait. Where there is no room, keep it for later."""
    try:
        with database.writing() as db:
            write(db)
    except StorageFullError:
        _by_engine.setdefault(database.engine, HeldEntries(database)).hold(entry, write)
    else:
        if held := _by_engine.get(database.engine):
            held.save()
