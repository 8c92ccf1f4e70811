"""How each scan behaves in people in general. `benchmarks/fit_population.py` writes the numbers."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from glucose_core.arrays import FloatArray

FILE = Path(__file__).with_suffix(".json")
TAIL_SHARES = (0.25, 0.02)


@dataclass(frozen=True)
class Norm:
    spread: float
    """How much the scan's daily peak varies between one person's days."""
    tail: tuple[float, float]
    """The standard scores that TAIL_SHARES of later days exceed."""

    def log_probability(self, standard_score: FloatArray) -> FloatArray:
        """The log-probability of a peak at least this high, by a logistic curve through `tail`."""
        near, far = (np.log(1 / share - 1) for share in TAIL_SHARES)
        along = (standard_score - self.tail[0]) / (self.tail[1] - self.tail[0])
        return -np.logaddexp(0, near + along * (far - near))


def key(scan_name: str, hours: float) -> str:
    return f"{scan_name}, {hours:g} h"


@cache
def norms() -> dict[str, Norm]:
    stored = json.loads(FILE.read_text(encoding="utf-8"))
    return {name: Norm(spread, (near, far)) for name, (spread, near, far) in stored.items()}
