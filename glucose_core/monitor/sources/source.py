"""What a kind of source must do. A new kind is one module like `nightscout_site.py`."""

from datetime import datetime
from typing import Protocol

from glucose_core.monitor.sources.fetching import Fetcher
from glucose_core.monitor.sources.nightscout_site import NightscoutSite
from glucose_core.monitor.sources.rights import Rights
from glucose_core.monitor.upload import Span, Upload


class Source(Protocol):
    """One kind of site that readings are fetched from. Each method raises SourceError."""

    def __init__(self, fetcher: Fetcher, token: str) -> None: ...

    async def check(self) -> Rights:
        """What the token may do. Raises UnusableTokenError if the site's answer rules it out."""

    async def read(self, span: Span, now: datetime) -> Upload:
        """Fetch every reading in this span, or fail. A part would be taken for deletions."""


NIGHTSCOUT = "nightscout"
KINDS: dict[str, type[Source]] = {NIGHTSCOUT: NightscoutSite}
"""Each kind of source, by the name under which it is stored."""
