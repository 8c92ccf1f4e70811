"""Keeping the running monitor's recipients on record, since another monitor may remove them."""

from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.targets import TargetStatus


class Recipients:
    def __init__(self, clinic: Clinic, names: list[str]) -> None:
        self._clinic = clinic
        self._last_seen = {
            name: TargetStatus(name, test_wanted=False, tried_at=None, failure=None)
            for name in names
        }

    def keep_announced(self) -> None:
        """Put back any recipient that is gone, with its failure. Another monitor's stay."""
        stored = {each.name: each for each in live.targets.listing(self._clinic)}
        self._last_seen = {name: stored.get(name, seen) for name, seen in self._last_seen.items()}
        if gone := [seen for name, seen in self._last_seen.items() if name not in stored]:
            live.targets.put_back(self._clinic, gone)
