"""Keeping connected patients up to date."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar

import httpx

from glucose_core.errors import InvalidSettingError, SourceError
from glucose_core.monitor.intake.receiving import Changes
from glucose_core.monitor.sources import fetching, spans, tokens
from glucose_core.monitor.sources.progress import HISTORY_FAILED, Progress
from glucose_core.monitor.sources.rights import Rights, UnusableTokenError
from glucose_core.monitor.sources.source import KINDS, Source
from glucose_core.monitor.trouble import Topic, Trouble
from glucose_core.monitor.upload import Span, Upload
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.sites import PatientSite

# Waiting on a site costs nothing, so many slow ones can wait beside the others.
_RECENT_AT_ONCE, _HISTORIES_AT_ONCE = 100, 4
_SPAN_SECONDS = 180
# Leaves time for the fetch itself, and for others that are due at the same moment.
_DUE_AFTER_SHARE = 0.8

Result = TypeVar("Result")


@dataclass
class Outcome:
    patient: str
    changes: Changes = field(default_factory=Counter)
    problem: str | None = None
    warnings: list[str] = field(default_factory=list)


async def read_in_time(source: Source, span: Span, now: datetime) -> Upload:
    """Read a span within a time limit.

    Each reply has a limit of its own, but a site could go on offering more pages.
    """
    try:
        async with asyncio.timeout(_SPAN_SECONDS):
            return await source.read(span, now)
    except TimeoutError:
        raise SourceError(f"The site took over {_SPAN_SECONDS} seconds to send a week.") from None


@dataclass
class Syncer:
    clinic: Clinic
    every: timedelta = timedelta(minutes=5)
    on_stored: Callable[[], None] = lambda: None
    """The function to call when a site's recent readings have been stored."""
    on_fault: Callable[[Exception], None] = lambda _: None
    """The handler of each error that is not a site's own, such as the database's."""
    # One thread, so that a phone's upload never waits behind a queue of writers.
    _store: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))

    def sync(self, name: str | None = None, days: int = spans.REREAD_DAYS) -> list[Outcome]:
        """Fetch every connected patient, or one, whether or not their site is due."""
        connected = live.sites.listing(self.clinic, name)
        if name is not None and not connected:
            raise InvalidSettingError(f"{name} is not connected to a site. Connect one first.")

        async def all_of_them() -> list[Outcome]:
            _allow_many_name_lookups()
            recents, histories = map(asyncio.Semaphore, (_RECENT_AT_ONCE, _HISTORIES_AT_ONCE))

            async def one(site: PatientSite) -> Outcome:
                async with recents:
                    outcome = await self._read_recent(site)
                if outcome.problem is None:
                    async with histories:
                        await self._read_history(site, days, outcome)
                return outcome

            return await asyncio.gather(*map(one, connected))

        return asyncio.run(all_of_them())

    async def keep_up(self) -> None:
        """Fetch each site as it falls due, until the monitor stops.

        Older days have a lane of their own, so that they delay no alert.
        """
        _allow_many_name_lookups()
        started = self.clinic.now()

        def due_for_recent(busy: list[int], limit: int) -> list[PatientSite]:
            nonlocal started
            now = self.clinic.now()
            # If the clock is set back, a start in the future would keep every site due.
            started = min(started, now)
            last_round = max(started, now - _DUE_AFTER_SHARE * self.every)
            return live.sites.due_for_recent(self.clinic, last_round, busy, limit)

        def due_for_history(busy: list[int], limit: int) -> list[PatientSite]:
            return live.sites.due_for_history(self.clinic, spans.REREAD_EVERY, busy, limit)

        await asyncio.gather(
            self._lane(due_for_recent, self._read_recent, _RECENT_AT_ONCE),
            self._lane(due_for_history, self.read_history, _HISTORIES_AT_ONCE),
        )

    async def read_history(self, site: PatientSite) -> None:
        """Read a site's older days again."""
        await self._read_history(site, spans.REREAD_DAYS, Outcome(site.patient))

    async def _lane(
        self,
        find_due: Callable[[list[int], int], list[PatientSite]],
        work: Callable[[PatientSite], Awaitable[object]],
        at_once: int,
    ) -> None:
        async def attempt(site: PatientSite) -> None:
            try:
                await work(site)
            except Exception as error:
                self.on_fault(error)
                # The database could not even note the failure, so the pause is kept here.
                await asyncio.sleep(self.every.total_seconds())

        running: dict[int, asyncio.Task[None]] = {}
        while True:
            running = {device_id: task for device_id, task in running.items() if not task.done()}
            for each in await asyncio.to_thread(find_due, list(running), at_once - len(running)):
                running[each.device_id] = asyncio.create_task(attempt(each))
            await asyncio.sleep(0.5)

    async def _read_recent(self, site: PatientSite) -> Outcome:
        progress, now = Progress(self.clinic, site.device_id), self.clinic.now()
        try:
            async with _opened(site) as source:
                rights = await self._check(source, progress)
                upload = await read_in_time(source, spans.recent(now), now)
            changes = await self._in_turn(progress.store_recent, upload, rights, now)
            if any(changes.values()):
                self.on_stored()
            return Outcome(site.patient, changes, upload.events_problem, rights.warnings)
        except Exception as error:
            return Outcome(site.patient, problem=await self._note_failure(progress, error))

    async def _read_history(self, site: PatientSite, days: int, outcome: Outcome) -> None:
        progress, now = Progress(self.clinic, site.device_id), self.clinic.now()
        unread_from = await self._in_turn(progress.unread_from)
        start = min(unread_from or now, max(site.history_from, now - timedelta(days=days)))
        try:
            async with _opened(site) as source:
                await self._check(source, progress)
                for span in spans.history(start, now):
                    upload = await read_in_time(source, span, now)
                    outcome.changes.update(await self._in_turn(progress.store_older, upload))
                    if upload.events_problem:
                        outcome.problem = f"{HISTORY_FAILED} {upload.events_problem}"
        except UnusableTokenError as error:
            outcome.problem = await self._note_failure(progress, error)
            return
        except Exception as error:
            outcome.problem = f"{HISTORY_FAILED} {_in_words(error)}"
        await self._in_turn(progress.finish_history, unread_from, outcome.problem)

    async def _check(self, source: Source, progress: Progress) -> Rights:
        """Ask about the token before any data is read.

        An answer that is neither yes nor no changes nothing. It holds up no low reading, and it
        resumes no site that was stopped.
        """
        try:
            rights = await source.check()
        except (tokens.TokenError, fetching.NoReplyError):
            raise
        except SourceError:
            rights = Rights.UNCHECKED
        if rights is Rights.UNCHECKED and await self._in_turn(progress.is_stopped):
            raise SourceError("Fetching stays stopped until the site confirms the token.")
        return rights

    async def _note_failure(self, progress: Progress, error: Exception) -> str:
        """Store why a site was not read, and return those words."""
        if not isinstance(error, SourceError):
            self.on_fault(error)
        topic = Topic.TOKEN if isinstance(error, tokens.TokenError) else Topic.UNREACHABLE
        words = f"Readings cannot be fetched. {_in_words(error)}"
        if isinstance(error, UnusableTokenError):
            words = error.notice
        first_pause = _DUE_AFTER_SHARE * self.every
        await self._in_turn(progress.note_failure, Trouble(topic, words), first_pause)
        return words

    async def _in_turn(self, work: Callable[..., Result], *arguments: object) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._store, work, *arguments)


@asynccontextmanager
async def _opened(site: PatientSite) -> AsyncIterator[Source]:
    token = tokens.unseal(site.sealed_token)
    url = httpx.URL(site.url)
    async with fetching.opened(url, public_only=site.public_only) as fetcher:
        yield KINDS[site.kind](fetcher, token)


def _in_words(error: Exception) -> str:
    """An error in words that are safe to show.

    Only the kind of an unforeseen error is told, since its message could hold a token or patient
    data.
    """
    if isinstance(error, SourceError):
        return str(error)
    return f"Its data could not be stored ({type(error).__name__})."


def _allow_many_name_lookups() -> None:
    """Give asyncio more threads than its default few, since each name lookup takes one."""
    workers = _RECENT_AT_ONCE + _HISTORIES_AT_ONCE + 2
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(workers))
