"""The filters with which an uploader finds what it wrote, in either version of the API."""

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from starlette.exceptions import HTTPException

from glucose_core.importers.nightscout import times
from glucose_core.importers.nightscout.fields import Item

_MOST_RESULTS = 20_000
_TIME_FIELDS = {"date", "dateString", "created_at", "sysTime", "mills", "srvModified"}
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    name: getattr(operator, function)
    for name, function in {
        "eq": "eq",
        "ne": "ne",
        "gt": "gt",
        "gte": "ge",
        "lt": "lt",
        "lte": "le",
    }.items()
}
_V1_FILTER = re.compile(r"find(?:\[\$and\]\[\d+\])?\[(\w+)\](?:\[\$(\w+)\])?")
_V1_ALTERNATIVE = re.compile(r"find\[\$or\]\[(\d)\]\[(\w+)\](?:\[\$(\w+)\])?")
_V3_OPTIONS = {"sort", "sort$desc", "limit", "fields", "token", "now"}

Parameters = Iterable[tuple[str, str]]


class Filter(NamedTuple):
    field: str
    comparison: str
    value: Any
    """The value to compare with: text, or milliseconds for a time."""

    @classmethod
    def of(cls, field: str, comparison: str, text: str) -> "Filter":
        if comparison not in (*_COMPARISONS, "exists"):
            raise _not_understood()
        if field not in _TIME_FIELDS or comparison == "exists":
            return cls(field, comparison, text)
        # A plus sign that was not escaped arrives as a space.
        if (at := times.instant(text.replace(" ", "+")) or times.instant(f"{text}T00Z")) is None:
            raise _not_understood()
        return cls("time", comparison, times.epoch_ms(at))

    def holds(self, item: Item, epoch_ms: int) -> bool:
        found = epoch_ms if self.field == "time" else item.get(self.field)
        if self.comparison == "exists":
            return (found is not None) == (self.value == "true")
        if found is None:
            return self.comparison == "ne"
        compare = _COMPARISONS[self.comparison]
        if isinstance(found, int | float) and not isinstance(found, bool):
            with suppress(ValueError):
                return compare(found, float(self.value))
        return compare(str(found).lower() if isinstance(found, bool) else str(found), self.value)


@dataclass(frozen=True)
class Query:
    filters: tuple[Filter, ...] = ()
    count: int = _MOST_RESULTS
    oldest_first: bool = False
    alternatives: tuple[tuple[Filter, ...], ...] = ()
    """Sets of filters of which one must also hold, if there are any. Only `branches` uses them."""

    @classmethod
    def of_v1(cls, parameters: Parameters, default_count: int = _MOST_RESULTS) -> Self:
        filters, count = [], default_count
        alternatives: defaultdict[str, list[Filter]] = defaultdict(list)
        for name, text in parameters:
            if found := _V1_FILTER.fullmatch(name):
                filters.append(Filter.of(found[1], found[2] or "eq", text))
            elif found := _V1_ALTERNATIVE.fullmatch(name):
                alternatives[found[1]].append(Filter.of(found[2], found[3] or "eq", text))
            elif name.startswith("find"):
                raise _not_understood()
            elif name == "count":
                count = _count(text)
        return cls(tuple(filters), count, alternatives=tuple(map(tuple, alternatives.values())))

    @classmethod
    def of_v3(cls, parameters: Parameters) -> Self:
        given, filters = dict(parameters), []
        for name in given.keys() - _V3_OPTIONS:
            field, _, comparison = name.partition("$")
            filters.append(Filter.of(field, comparison or "eq", given[name]))
        return cls(tuple(filters), _count(given.get("limit", "1000")), "sort$desc" not in given)

    @classmethod
    def by_id(cls, own_id: str) -> Self:
        return cls((Filter("_id", "eq", own_id),))

    def branches(self) -> list[Self]:
        """Queries without alternatives, which between them find what this one asks for."""
        return [
            replace(self, filters=self.filters + each, alternatives=())
            for each in self.alternatives or [()]
        ]

    def to_the_second(self) -> Self:
        """This query with its times in whole seconds, as readings are stored."""
        filters = (
            each._replace(value=each.value // 1000 * 1000) if each.field == "time" else each
            for each in self.filters
        )
        return replace(self, filters=tuple(filters))

    @property
    def first_ms(self) -> int | None:
        """The time before which nothing can match, if the filters give one."""
        return max(self._times_ms("eq", "gt", "gte"), default=None)

    @property
    def last_ms(self) -> int | None:
        """The time after which nothing can match, if the filters give one."""
        return min(self._times_ms("eq", "lt", "lte"), default=None)

    def _times_ms(self, *comparisons: str) -> list[int]:
        times = (each for each in self.filters if each.field == "time")
        return [each.value for each in times if each.comparison in comparisons]

    def equal_to(self, field: str) -> str | None:
        wanted = (each.value for each in self.filters if each[:2] == (field, "eq"))
        return next(wanted, None)

    def matches(self, item: Item, epoch_ms: int) -> bool:
        return all(each.holds(item, epoch_ms) for each in self.filters)


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,12}", text):
        raise _not_understood()
    return min(int(text), _MOST_RESULTS)


def _not_understood() -> HTTPException:
    return HTTPException(
        400,
        "The query is not understood, so nothing was done. A filter may use eq, ne, gt, gte, lt, "
        "lte or exists, $or takes up to ten alternatives, and a time needs its zone.",
    )
