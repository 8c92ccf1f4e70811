"""Keeping connected patients up to date. All state is in the database, so a kill loses nothing."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, TypeVar

import httpx
import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError, SourceError
from glucose_core.monitor import devices, trouble
from glucose_core.monitor.intake.receiving import Changes, receive
from glucose_core.monitor.sources import fetching, spans, tokens
from glucose_core.monitor.sources.source import KINDS, Source
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.monitor.upload import Span, Upload
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, patient_row

# Waiting on a site costs nothing, so many slow ones can wait beside the others.
_RECENT_AT_ONCE, _HISTORIES_AT_ONCE = 100, 4
_SPAN_SECONDS = 180
_LONGEST_PAUSE = timedelta(minutes=30)
# Leaves time for the fetch itself, and for others that are due at the same moment.
_DUE_AFTER_SHARE = 0.8
_HISTORY_FAILED = "The connected site's older days cannot be read."
_devices, _sources = tables.devices, tables.sources
_log = logging.getLogger(__name__)

Connection = sa.Row[Any]
"""A row of `sources`, with its patient's `name`."""
Result = TypeVar("Result")


@dataclass
class Outcome:
    patient: str
    changes: Changes = field(default_factory=Counter)
    problem: str | None = None


async def read_in_time(source: Source, span: Span, now: datetime) -> Upload:
    """Each reply has a limit of its own, but a site could go on offering more pages."""
    try:
        async with asyncio.timeout(_SPAN_SECONDS):
            return await source.read(span, now)
    except TimeoutError:
        raise SourceError(f"The site took over {_SPAN_SECONDS} seconds to send a week.") from None


@dataclass
class Syncer:
    clinic: Clinic
    every: timedelta = timedelta(minutes=5)
    # One thread, so that a phone's upload never waits behind a queue of writers.
    _store: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))

    def sync(self, name: str | None = None, days: int = spans.REREAD_DAYS) -> list[Outcome]:
        """Every connected patient, or one, whether or not their site is due."""
        connections = self._connections(name=name)
        if name is not None and not connections:
            raise InvalidSettingError(f"{name} is not connected to a site. Connect one first.")

        async def all_of_them() -> list[Outcome]:
            _allow_many_name_lookups()
            sites, histories = map(asyncio.Semaphore, (_RECENT_AT_ONCE, _HISTORIES_AT_ONCE))

            async def one(connection: Connection) -> Outcome:
                async with sites:
                    outcome = await self._read_recent(connection)
                if outcome.problem is None:
                    async with histories:
                        await self._read_history(connection, days, outcome)
                return outcome

            return await asyncio.gather(*map(one, connections))

        return asyncio.run(all_of_them())

    async def keep_up(self) -> None:
        """For ever. Older days have a lane of their own, so that they delay no alert."""
        _allow_many_name_lookups()
        started, state = self.clinic.now(), _sources.c

        def recent_is_due(now: datetime) -> sa.ColumnElement[bool]:
            last_round = max(started, now - _DUE_AFTER_SHARE * self.every)
            return (state.read_at < last_round) & (state.retry_at <= now)

        def history_is_due(now: datetime) -> sa.ColumnElement[bool]:
            return (state.history_due <= now) & (state.failures == 0)

        def read_history(connection: Connection) -> Awaitable[None]:
            return self._read_history(connection, spans.REREAD_DAYS, Outcome(connection.name))

        await asyncio.gather(
            self._lane(recent_is_due, self._read_recent, _RECENT_AT_ONCE),
            self._lane(history_is_due, read_history, _HISTORIES_AT_ONCE),
        )

    async def _lane(
        self,
        is_due: Callable[[datetime], sa.ColumnElement[bool]],
        work: Callable[[Connection], Awaitable[object]],
        at_once: int,
    ) -> None:
        async def attempt(connection: Connection) -> None:
            try:
                await work(connection)
            except Exception as error:
                _log.error("A sync failed with %s, and will run again.", type(error).__name__)
                # The database could not even note the failure, so the pause is kept here.
                await asyncio.sleep(self.every.total_seconds())

        running: dict[int, asyncio.Task[None]] = {}
        while True:
            running = {device_id: task for device_id, task in running.items() if not task.done()}
            waiting = is_due(self.clinic.now()) & _sources.c.device_id.not_in(running)
            for each in await asyncio.to_thread(self._connections, waiting, at_once - len(running)):
                running[each.device_id] = asyncio.create_task(attempt(each))
            await asyncio.sleep(0.5)

    async def _read_recent(self, connection: Connection) -> Outcome:
        outcome, now = Outcome(connection.name), self.clinic.now()
        try:
            async with _opened(connection) as source:
                upload = await read_in_time(source, spans.recent(now), now)
            outcome.changes = (
                await self._write(connection, self._store_recent, upload, now) or Counter()
            )
        except Exception as error:
            outcome.problem = f"Readings cannot be fetched. {_in_words(error)}"
            topic = Topic.TOKEN if isinstance(error, tokens.TokenError) else Topic.UNREACHABLE
            await self._write(connection, self._note_failure, Trouble(topic, outcome.problem))
        return outcome

    async def _read_history(self, connection: Connection, days: int, outcome: Outcome) -> None:
        now = self.clinic.now()
        unread_from = await self._write(connection, _unread_from)
        start = min(unread_from or now, max(connection.history_from, now - timedelta(days=days)))
        try:
            async with _opened(connection) as source:
                for span in spans.history(start, now):
                    upload = await read_in_time(source, span, now)
                    outcome.changes.update(await self._write(connection, self._store_older, upload))
        except Exception as error:
            outcome.problem = f"{_HISTORY_FAILED} {_in_words(error)}"
        await self._write(connection, self._finish_history, unread_from, outcome.problem)

    def _store_recent(
        self, db: sa.Connection, device: sa.Row[Any], upload: Upload, now: datetime
    ) -> Changes:
        source = db.execute(_sources.select().filter_by(device_id=device.id)).one()
        state: dict[str, object] = {"read_at": now, "retry_at": now, "failures": 0}
        # After a pause of ours, or of the phone's, new readings may lie before the recent span.
        newest = max((each.moment.utc for each in upload.readings), default=None)
        has_resumed = newest and device.latest_utc and newest > device.latest_utc
        known_until = min(source.read_at, device.latest_utc) if has_resumed else source.read_at
        if known_until < spans.recent(now).start + timedelta(hours=1):
            gap_from = max(source.history_from, spans.recent(known_until).start)
            state |= {"unread_from": min(gap_from, source.unread_from or now), "history_due": now}
        db.execute(_sources.update().filter_by(device_id=device.id).values(state))
        device = trouble.clear(db, device, Topic.TOKEN, Topic.UNREACHABLE)
        return receive(self.clinic, db, device, upload)

    def _store_older(self, db: sa.Connection, device: sa.Row[Any], upload: Upload) -> Changes:
        return receive(self.clinic, db, device, upload)

    def _note_failure(self, db: sa.Connection, device: sa.Row[Any], failure: Trouble) -> None:
        failures = db.scalar(sa.select(_sources.c.failures).filter_by(device_id=device.id)) or 0
        pause = min(_LONGEST_PAUSE, _DUE_AFTER_SHARE * self.every * 2 ** min(failures, 20))
        state = {"failures": failures + 1, "retry_at": self.clinic.now() + pause}
        db.execute(_sources.update().filter_by(device_id=device.id).values(state))
        trouble.report(self.clinic, db, device, failure)

    def _finish_history(
        self,
        db: sa.Connection,
        device: sa.Row[Any],
        unread_from: datetime | None,
        problem: str | None,
    ) -> None:
        own = _sources.update().filter_by(device_id=device.id)
        if problem:
            devices.update(db, device.id, left_out=problem)
            db.execute(own.values(history_due=self.clinic.now() + _LONGEST_PAUSE))
            return
        if (device.left_out or "").startswith(_HISTORY_FAILED):
            devices.update(db, device.id, left_out=None)
        # Unless another gap has been found meanwhile.
        done = {"unread_from": None, "history_due": self.clinic.now() + spans.REREAD_EVERY}
        db.execute(own.filter_by(unread_from=unread_from).values(done))

    async def _write(
        self, connection: Connection, change: Callable[..., Result], *arguments: object
    ) -> Result | None:
        """Calls `change(db, device, *arguments)`, unless the site was disconnected meanwhile."""

        def in_a_transaction() -> Result | None:
            with self.clinic.database.writing() as db:
                device = devices.active(db, connection.device_id)
                return change(db, device, *arguments) if device else None

        return await asyncio.get_running_loop().run_in_executor(self._store, in_a_transaction)

    def _connections(
        self,
        due: sa.ColumnElement[bool] | None = None,
        limit: int | None = None,
        name: str | None = None,
    ) -> list[Connection]:
        """Sites that work come first, and then those that have waited longest."""
        query = sa.select(_sources, tables.patients.c.name).select_from(
            _sources.join(_devices).join(tables.patients)
        )
        query = query.order_by(_sources.c.failures, _sources.c.read_at).limit(limit)
        with self.clinic.database.reading() as db:
            if name is not None:
                query = query.where(_devices.c.patient_id == patient_row(db, name).id)
            return list(db.execute(query if due is None else query.where(due)))


def _unread_from(db: sa.Connection, device: sa.Row[Any]) -> datetime | None:
    return db.scalar(sa.select(_sources.c.unread_from).filter_by(device_id=device.id))


@asynccontextmanager
async def _opened(connection: Connection) -> AsyncIterator[Source]:
    token = tokens.unseal(connection.sealed_token)
    url = httpx.URL(connection.url)
    async with fetching.opened(url, public_only=connection.public_only) as fetcher:
        yield KINDS[connection.kind](fetcher, token)


def _in_words(error: Exception) -> str:
    """One site's strange data must not stop the others. Only the kind of an unforeseen error is
    told, since its message could hold a token or patient data."""
    if isinstance(error, SourceError):
        return str(error)
    return f"Its data could not be stored ({type(error).__name__})."


def _allow_many_name_lookups() -> None:
    """Each takes a thread, and asyncio has only a few by default."""
    workers = _RECENT_AT_ONCE + _HISTORIES_AT_ONCE + 2
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(workers))
