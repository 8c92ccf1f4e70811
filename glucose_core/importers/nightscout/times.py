"""When an item happened, and how far the patient's clock was then ahead of UTC."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from glucose_core.errors import GlucoDayError
from glucose_core.importers.nightscout.fields import Item

# Most trusted first. A backfilled entry has its upload time in `dateString`, and editing a
# treatment on a site changes `created_at` alone.
ENTRY_TIMES = "date", "timestamp", "timeStamp", "dateString", "created_at", "sysTime"
TREATMENT_TIMES = "eventTime", "created_at", *ENTRY_TIMES
OFFSET_FIELD = "utcOffset"
CLOCK_SKEW = timedelta(minutes=10)
LONGEST_OFFSET = timedelta(hours=14)
EARLIEST, LATEST = datetime(2000, 1, 1, tzinfo=UTC), datetime(3000, 1, 1, tzinfo=UTC)
_MINUTE = timedelta(minutes=1)
_LONGEST_OFFSET_MINUTES = LONGEST_OFFSET // _MINUTE


class UnusableItemError(GlucoDayError):
    """An item cannot be used.

    The message finishes a sentence about it: "its sgv is not a number".
    """


def entry_time(item: Item) -> datetime:
    return first_time(item, ENTRY_TIMES)


def treatment_time(item: Item) -> datetime:
    return first_time(item, TREATMENT_TIMES)


def first_time(item: Item, keys: tuple[str, ...]) -> datetime:
    for key in keys:
        if key in item and (found := instant(item[key])):
            if not EARLIEST <= found < LATEST:
                raise UnusableItemError("its date is impossible; check the phone's clock")
            return found
    raise UnusableItemError("it has no date in milliseconds, and no ISO time with a zone")


def utc_if_any(item: Item, keys: tuple[str, ...] = TREATMENT_TIMES) -> datetime | None:
    try:
        return first_time(item, keys).astimezone(UTC).replace(tzinfo=None)
    except UnusableItemError:
        return None


def instant(value: object) -> datetime | None:
    """The moment given as milliseconds since 1970, or as an ISO time with its zone. Else None."""
    try:
        if isinstance(value, str) and "-" in value:
            written = datetime.fromisoformat(value)
            return written if written.tzinfo else None
        if isinstance(value, str | int | float):
            return datetime.fromtimestamp(float(value) / 1000, UTC)
    except (ValueError, OverflowError, OSError):
        pass
    return None


def stated_offset(item: Item) -> int | None:
    """The offset from UTC that an item states, in minutes.

    Zero counts as none, since many apps write UTC wherever they are.
    """
    for key in TREATMENT_TIMES:
        if isinstance(text := item.get(key), str) and "-" in text and not text.endswith("Z"):
            written = instant(text)
            minutes = ((written and written.utcoffset()) or timedelta()) // _MINUTE
            if 0 < abs(minutes) <= _LONGEST_OFFSET_MINUTES:
                return minutes
    if (stated := item.get(OFFSET_FIELD)) and not isinstance(stated, bool):
        with suppress(TypeError, ValueError, OverflowError):
            if 0 < abs(minutes := int(float(stated))) <= _LONGEST_OFFSET_MINUTES:
                return minutes
    return None


def epoch_ms(at: datetime) -> int:
    """Milliseconds since 1970. A time without a zone is taken for UTC."""
    return round(at.replace(tzinfo=at.tzinfo or UTC).timestamp() * 1000)
