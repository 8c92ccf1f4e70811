"""Reading a patient's own Nightscout site, through version 1 of its API.

Version 3's history leaves out whatever was written through version 1, so it cannot drive a sync.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from glucose_core.errors import SourceError
from glucose_core.importers.nightscout import linked, profiles, times
from glucose_core.importers.nightscout.fields import Item
from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.monitor.nightscout import items
from glucose_core.monitor.sources import spans
from glucose_core.monitor.sources.fetching import Fetcher, NotFoundError, UnauthorizedError
from glucose_core.monitor.sources.rights import AdminTokenError, Rights, UnknownTokenError
from glucose_core.monitor.upload import Span, Upload

_PAGE_ITEMS = 1000
_MOST_BYTES_A_SPAN = 50_000_000
# Shows whether the span's first reading is a second uploader's copy of the one before.
_MARGIN = timedelta(minutes=10)
# The site compares `created_at` as text, so one that has an offset lies that far from its instant.
_TREATMENTS_MARGIN = times.LONGEST_OFFSET + linked.REACH
# Loop saves a profile for each override. So few are asked for at first, and then more.
_PROFILE_COUNTS = 10, 100, 1000, 2000, 4000
# Enough to reach the last lasting one, behind those that were only for some hours.
_EARLIER_SWITCHES = 50
# Each collection's time field, and how a bound on it is written.
_TIME_FIELDS: dict[str, tuple[str, Callable[[int], str]]] = {
    "entries": ("date", str),
    "treatments": ("created_at", items.iso),
}


@dataclass
class NightscoutSite:
    fetcher: Fetcher
    token: str = field(repr=False)
    _profiles: list[Profile] = field(default_factory=list)
    _profiles_from: datetime = datetime.max
    """The time from which `_profiles` is complete. `datetime.min` once the site has no more."""
    _profiles_asked: int = 0

    async def check(self) -> Rights:
        """Ask about the token itself. Most sites let anyone read, so data would prove nothing."""
        try:
            granted = await self.fetcher.get(
                f"api/v2/authorization/request/{quote(self.token, '')}"
            )
        except UnauthorizedError:
            raise UnknownTokenError from None
        except NotFoundError:
            return Rights.UNCHECKED
        if not isinstance(granted, dict):
            return Rights.UNCHECKED
        rights: set[str] = set()
        with suppress(LookupError, TypeError):
            rights = {str(right) for group in granted["permissionGroups"] for right in group}
        if "*" in rights:
            raise AdminTokenError
        if any(not right.endswith(":read") for right in rights):
            return Rights.WRITES
        return Rights.READS if rights else Rights.UNTOLD

    async def read(self, span: Span, now: datetime) -> Upload:
        self.fetcher.bytes_read = 0
        upload = Upload(complete_for=span)
        first_ms, stop_ms = times.epoch_ms(span.start - _MARGIN), times.epoch_ms(span.stop)
        items.take_each(
            upload, await self._all("entries", first_ms, stop_ms), items.take_entry, now
        )
        older = await self._page("entries", {"find[date][$lt]": first_ms, "count": 1})
        upload.is_oldest = not any(_time_ms(each, "date") < first_ms for each in older)
        try:
            await self._read_treatments(upload, span, now)
        except SourceError as error:
            upload.events_problem = f"Meals and doses cannot be fetched. {error}"
        # Without them, the zones and the settings that were known stay.
        with suppress(SourceError):
            await self._fetch_profiles(span.start)
        for profile in profiles.begun(self._profiles, now):
            upload.add_profile(profile)
        upload.has_first_profile = self._profiles_from == datetime.min
        return upload

    async def _read_treatments(self, upload: Upload, span: Span, now: datetime) -> None:
        first_ms = times.epoch_ms(span.start - _TREATMENTS_MARGIN)
        fetched = await self._all(
            "treatments", first_ms, times.epoch_ms(span.stop + _TREATMENTS_MARGIN)
        )
        inside = [each for each in fetched if span.start <= _created(each) < span.stop]
        beside = [each for each in fetched if not span.start <= _created(each) < span.stop]
        items.take_treatments(upload, inside, now, beside)
        if span.stop > now:
            return
        before = {
            "find[created_at][$gte]": items.iso(times.epoch_ms(times.EARLIEST)),
            "find[created_at][$lt]": items.iso(first_ms),
        }
        only_switches: dict[str, str | int] = {
            "find[eventType]": "Profile Switch",
            "count": _EARLIER_SWITCHES,
        }
        earlier = Upload()
        switches = await self._page("treatments", before | only_switches)
        items.take_treatments(earlier, switches + beside, now)
        upload.profiles |= earlier.profiles
        # Owners purge old treatments apart from readings, which does not make them untrue.
        is_old = span.start < now - timedelta(days=spans.REREAD_DAYS)
        if is_old and not await self._page("treatments", before | {"count": 1}):
            upload.events_from = min(map(_created, fetched), default=span.stop)

    async def _fetch_profiles(self, back_to: datetime) -> None:
        """Fetch ever more profiles, until they reach back to that time.

        The site lists the latest first, and takes no bound on their dates.
        """
        for count in _PROFILE_COUNTS:
            if self._profiles_from > back_to and count > self._profiles_asked:
                self._profiles_asked = count
                page = await self._page("profile", {"count": count})
                read = list(filter(None, map(profiles.read_profile, page[::-1])))
                self._profiles = sorted(read, key=lambda each: each.created or datetime.min)
                # An old site sends them all, whatever the count.
                dates = (each.since or datetime.min for each in read)
                oldest = min(dates, default=datetime.max)
                self._profiles_from = oldest if len(page) == count else datetime.min

    async def _all(self, collection: str, first_ms: int, last_ms: int) -> list[Item]:
        """Fetch every item of a collection between two times.

        There is no cursor, and a site may cut a page short. So it is read backwards by time, each
        page from the instant at which the last one ended, since items can share a time.
        """
        name, written = _TIME_FIELDS[collection]
        found: dict[str, Item] = {}
        page_size, longest_page = _PAGE_ITEMS, 1
        while last_ms >= first_ms:
            bounds = {
                f"find[{name}][$gte]": written(first_ms),
                f"find[{name}][$lte]": written(last_ms),
            }
            page = await self._page(collection, {**bounds, "count": page_size})
            known = len(found)
            found |= {items.own_id(each) or repr(each): each for each in page}
            if self.fetcher.bytes_read > _MOST_BYTES_A_SPAN:
                raise SourceError("The site sends far more data than one patient can have.")
            oldest_ms = min((_time_ms(each, name) for each in page), default=last_ms)
            if len(found) > known:
                # A second later, for times with a fraction and times written without one.
                last_ms = min(last_ms, oldest_ms + 1000)
            elif len(page) < longest_page or oldest_ms > last_ms:
                break
            elif len(page) >= page_size:
                page_size = 2 * len(page)
            else:
                last_ms = oldest_ms - 1
            longest_page = max(longest_page, len(page))
        # In a fixed order, so that of two readings at one instant the same one is always kept.
        return [found[key] for key in sorted(found)]

    async def _page(self, collection: str, query: dict[str, str | int]) -> list[Item]:
        page = await self.fetcher.get(f"api/v1/{collection}.json", query | {"token": self.token})
        if not isinstance(page, list) or not all(isinstance(each, dict) for each in page):
            raise SourceError("The site's reply is not Nightscout's. Check the address.")
        return page


def _time_ms(item: Item, name: str) -> int:
    """The time by which the site sorts an item.

    A written time counts as printed, whatever its offset. An item without a usable time does not
    move the paging.
    """
    at = times.instant(item.get(name))
    if at is None:
        with suppress(ValueError):
            at = datetime.fromisoformat(str(item.get(name)))
    return times.epoch_ms((at or times.LATEST).replace(tzinfo=None))


def _created(treatment: Item) -> datetime:
    """A treatment's time, in UTC.

    One that has no such time belongs where the site sorts it, and is reported there.
    """
    printed = datetime.fromtimestamp(max(0, _time_ms(treatment, "created_at")) // 1000, UTC)
    return times.utc_if_any(treatment, ("created_at",)) or printed.replace(tzinfo=None)
