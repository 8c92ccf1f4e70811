"""The doubts about a low, in words."""

from collections.abc import Iterable

from glucose_core.record.units import Unit
from glucose_core.review.findings import Doubt, DoubtCause

_SENTENCES = {
    DoubtCause.FINGER_STICK: "A finger-stick at {clock} read {value}.",
    DoubtCause.SECOND_SENSOR: "A second sensor read about {value} at the time.",
    DoubtCause.LOGGED_START: "The sensor was in its first day, when false lows are more common.",
    DoubtCause.WARM_UP_GAP: "The sensor was probably in its first day, going by a warm-up gap.",
    DoubtCause.RECORD_START: "This is the record's first day, so the sensor may have been new.",
    DoubtCause.LOW_DAY: "The whole day reads low (median {value}), which may be the sensor.",
}


def cautions(doubts: Iterable[Doubt], unit: Unit) -> tuple[str, ...]:
    """A sentence for each doubt."""
    return tuple(
        _SENTENCES[each.cause].format(
            value=each.mg_dl and unit.text(each.mg_dl), clock=each.at and f"{each.at:%H:%M}"
        )
        for each in doubts
    )
