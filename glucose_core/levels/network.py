"""Md3RNN's shared layers as plain arrays, and their file. It holds nothing of any one person."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.errors import UnreadableFileError
from glucose_core.levels import features
from glucose_core.levels.person import MODELLED_GROUPS, Group
from glucose_core.levels.scale import LEVELS

VERSION = 1
BUILT_IN = Path(__file__).with_name("network.npz")
STEP_CHOICES_MINUTES = range(1, 6)

Weights = dict[str, Any]
"""The layers' NumPy or JAX arrays, by name. A matrix's last row is its bias."""


@dataclass(frozen=True)
class NetworkSettings:
    width: int = 24
    depth: int = 2
    updates: int = 600
    learning_rate: float = 0.01
    input_penalty: float = 1e-4
    dynamic_penalty: float = 1e-3
    output_penalty: float = 1e-3
    cost_power: float = 1
    """How much rare levels are favoured: 0 counts every step alike, and 1 every level."""


def shapes(width: int, depth: int) -> dict[str, tuple[int, ...]]:
    return {
        "input": (len(MODELLED_GROUPS), features.COUNT + 1, width),
        # The update gate, the reset gate and the candidate, side by side.
        "from_below": (depth, width + 1, 3 * width),
        "from_before": (depth, width, 3 * width),
        "output": (width + 1, LEVELS),
    }


@dataclass(frozen=True, eq=False)
class Network:
    weights: Weights
    costs: FloatArray
    """The cost of missing a level, as (groups, levels). NaN for a group not trained on."""
    step_minutes: int = features.STEP_MINUTES

    def knows(self, group: Group) -> bool:
        return bool(np.isfinite(self.costs[group.number]).all())

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        np.savez(
            file, version=VERSION, step_minutes=self.step_minutes, costs=self.costs, **self.weights
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        try:
            with np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as file:
                if (version := int(file["version"])) != VERSION:
                    raise UnreadableFileError(
                        f"The weights are of version {version}, and this release reads {VERSION}. "
                        "Upgrade GlucoDay."
                    )
                depth, width, _ = file["from_before"].shape
                weights = {
                    name: file[name].reshape(shape).astype(np.float32)
                    for name, shape in shapes(width, depth).items()
                }
                network = cls(
                    weights,
                    file["costs"].reshape(len(MODELLED_GROUPS), LEVELS),
                    int(file["step_minutes"]),
                )
            if network.step_minutes in STEP_CHOICES_MINUTES and all(
                np.isfinite(each).all() for each in weights.values()
            ):
                return network
        except (zipfile.BadZipFile, KeyError, ValueError, TypeError, EOFError):
            pass
        raise UnreadableFileError(
            "The file is damaged, or holds no GlucoDay weights. Run `glucoday levels train`."
        )

    @classmethod
    def built_in(cls) -> Self:
        return cls.from_bytes(BUILT_IN.read_bytes())
