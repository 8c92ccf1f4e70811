"""The one clock. Commands and screens read it, and pass the time on to everything else."""

from datetime import UTC, date, datetime


def utc_now() -> datetime:
    """The present moment in UTC, in whole seconds and with no zone attached."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def local_time(utc: datetime) -> datetime:
    """The wall clock at that moment where GlucoDay runs."""
    return utc.replace(tzinfo=UTC).astimezone().replace(tzinfo=None)


def local_date(utc: datetime) -> date:
    """The date at that moment where GlucoDay runs, which is what its users call today."""
    return local_time(utc).date()


def today() -> date:
    return local_date(utc_now())
