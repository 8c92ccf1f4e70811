"""A database that the monitor can start without."""

from glucose_core.errors import StoreError
from glucose_core.store.database import Database


class LateOpening:
    """A database that can be opened after the monitor has started.

    `database` refuses every transaction until `open` has checked and upgraded its schema.
    """

    def __init__(self, url: str) -> None:
        self._url, self._is_open = url, False
        self._refusal = "The database does not answer yet."
        self.database = Database(url).guarded(self._require_open)

    def open(self) -> None:
        if self._is_open:
            return
        try:
            Database.open(self._url).close()
        except StoreError as error:
            self._refusal = str(error)
            raise
        self._is_open = True

    def _require_open(self) -> None:
        if not self._is_open:
            raise StoreError(self._refusal)
