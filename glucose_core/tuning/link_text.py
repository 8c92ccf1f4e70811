"""Reading a value from a link's text. A reader raises ValueError for text that is no such value."""

import math
from collections.abc import Callable


def whole_number_reader(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not lowest <= int(text) <= highest:
            raise ValueError(text)
        return int(text)

    return read


def read_finite_number(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)
