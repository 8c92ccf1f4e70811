"""Reading a patient's own Nightscout site, through version 1 of its API.

Version 3's history leaves out whatever was written through version 1, so it cannot drive a sync.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from urllib.parse import quote

from glucose_core.errors import SourceError
from glucose_core.monitor.nightscout import items
from glucose_core.monitor.nightscout.items import Item
from glucose_core.monitor.sources.fetching import Fetcher, NotFoundError
from glucose_core.monitor.sources.tokens import TokenError
from glucose_core.monitor.upload import Span, Upload

_PAGE_ITEMS = 1000
_MOST_BYTES_A_SPAN = 50_000_000
# Shows whether the span's first reading is a second uploader's copy of the one before.
_MARGIN = timedelta(minutes=10)
_HOW_TO_GET_A_TOKEN = "In the site's Admin Tools, add a subject with the role 'readable'."
# Each collection's time field, and how a bound on it is written.
_TIME_FIELDS: dict[str, tuple[str, Callable[[int], str]]] = {
    "entries": ("date", str),
    "treatments": ("created_at", items.iso),
}


@dataclass
class NightscoutSite:
    fetcher: Fetcher
    token: str = field(repr=False)

    async def check(self) -> list[str]:
        """Most sites let anyone read, so that a reply alone would not prove the token."""
        try:
            granted = await self.fetcher.get(
                f"api/v2/authorization/request/{quote(self.token, '')}"
            )
        except TokenError:
            raise TokenError(f"The site does not know this token. {_HOW_TO_GET_A_TOKEN}") from None
        except NotFoundError:
            return ["The site cannot say what the token may do. Make sure that it can only read."]
        rights: set[str] = set()
        with suppress(LookupError, TypeError):
            groups = granted["permissionGroups"] if isinstance(granted, dict) else []
            rights = {str(right) for group in groups for right in group}
        if "*" in rights:
            raise TokenError(f"This token can change and delete anything. {_HOW_TO_GET_A_TOKEN}")
        if any(not right.endswith(":read") for right in rights):
            return [f"This token can also write to the site. {_HOW_TO_GET_A_TOKEN}"]
        return []

    async def read(self, span: Span, now: datetime) -> Upload:
        self.fetcher.bytes_read = 0
        upload = Upload(complete_for=span)
        first_ms, stop_ms = items.epoch_ms(span.start - _MARGIN), items.epoch_ms(span.stop)
        items.take_each(
            upload, await self._all("entries", first_ms, stop_ms), items.take_entry, now
        )
        older = await self._page("entries", {"find[date][$lt]": first_ms, "count": 1})
        upload.is_oldest = not any(_time_ms(each, "date") < first_ms for each in older)
        try:
            treatments = await self._all("treatments", items.epoch_ms(span.start), stop_ms)
            items.take_each(upload, treatments, items.take_treatment, now)
        except SourceError as error:
            upload.events_problem = f"Meals and doses cannot be fetched. {error}"
        # Without it, the zone that was known stays.
        with suppress(SourceError):
            profiles = await self._page("profile", {"count": 1})
            items.take_each(upload, profiles[:1], items.take_profile, now)
        return upload

    async def _all(self, collection: str, first_ms: int, last_ms: int) -> list[Item]:
        """There is no cursor, and a site may cut a page short. So it is read backwards by time,
        each page from the instant at which the last one ended, since items can share a time."""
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
    """An item without a usable time does not move the paging."""
    return items.epoch_ms(items.instant(item.get(name)) or datetime(3000, 1, 1))
