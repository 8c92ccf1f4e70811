"""Reading connected sites for very lows, while the database cannot say which are due."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import httpx

from glucose_core.errors import SourceError
from glucose_core.monitor import rules
from glucose_core.monitor.sources import fetching, tokens
from glucose_core.monitor.sources.source import KINDS
from glucose_core.monitor.sources.syncing import read_in_time
from glucose_core.monitor.standby.lows import Standby
from glucose_core.monitor.upload import Span
from glucose_core.store.live.sites import PatientSite

_AT_ONCE = 50


@dataclass
class SiteRounds:
    standby: Standby
    every: timedelta
    _latest: datetime | None = None

    def read_if_due(self) -> None:
        """Read every known site, if the database is failing. What is read is not kept."""
        now = self.standby.courier.clinic.now()
        is_recent = self._latest and self._latest <= now < self._latest + self.every
        if self.standby.watch.problem and not is_recent:
            self._latest = now
            asyncio.run(self._read_all())

    async def _read_all(self) -> None:
        turns = asyncio.Semaphore(_AT_ONCE)

        async def read_in_turn(site: PatientSite) -> None:
            async with turns:
                # A site's trouble is noted by the usual fetch, once the database is back.
                with suppress(SourceError):
                    await self._read(site)

        ended = await asyncio.gather(*map(read_in_turn, self.standby.sites), return_exceptions=True)
        # Raised only now, so that one site's strange data stops no other.
        if error := next(filter(None, ended), None):
            raise error

    async def _read(self, site: PatientSite) -> None:
        now, token = self.standby.courier.clinic.now(), tokens.unseal(site.sealed_token)
        async with fetching.opened(httpx.URL(site.url), public_only=site.public_only) as fetcher:
            source = KINDS[site.kind](fetcher, token)
            try:
                await source.check()
            except SourceError as error:
                # A patient can withdraw at any time. An unclear answer must hold up no low.
                if isinstance(error, tokens.TokenError):
                    raise
            upload = await read_in_time(source, Span(now - rules.FRESH, now + rules.FRESH), now)
        self.standby.look_at(site.patient, upload)
