"""Whether something keeps to certain hours more than chance explains.

Chance is the same days, each turned round the clock by a random amount: the same lows or highs,
as long and as frequent, at no particular time. A window counts only if it beats the best window
of nearly every such turning, which allows for having looked at all of them.
"""

from collections.abc import Sequence

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.patterns.hours import ClockSpan
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES

_STEP_MINUTES = 30
_STEPS = MINUTES_PER_DAY // _STEP_MINUTES
_TURNINGS = 1000
_JOINED_STEPS, _LONGEST_STEPS = 2, 16


def timed_spans(
    signals: Sequence[FloatArray],
    window_hours: Sequence[int],
    chance: float,
    most_hours_a_day: float = 24,
) -> list[ClockSpan]:
    """The hours in which a signal is high on too many days, the clearest first.

    Each signal is (days, slots), from 0 to 1, with NaN in a gap. A day adds little beyond
    `most_hours_a_day` to a window, so that one long event does not pass for a habit. Days with
    no habit give a span with probability `chance`.
    """
    widths = [60 * hours // _STEP_MINUTES for hours in window_hours]
    most_steps = 60 * most_hours_a_day / _STEP_MINUTES
    totals = [_window_totals(_by_step(each), width) for each in signals for width in widths]
    windows = np.stack(totals, axis=1)
    windows -= 0.9 * (windows - most_steps).clip(min=0)
    windows -= windows.mean(axis=2, keepdims=True)
    # A day with wide swings is scaled down, so that it cannot outvote the steadier ones.
    variances = (windows**2).mean(axis=2, keepdims=True)
    windows /= np.sqrt(variances + 0.3 * variances.mean(axis=0)) + 1e-9
    # (days, looks, starts), scaled so that the sum over days is a standard score under chance.
    windows /= np.sqrt((windows**2).mean(axis=2).sum(axis=0))[:, None] + 1e-9
    scores, by_chance = windows.sum(axis=0), _turned(windows).max(axis=2)

    # Short windows peak higher by chance, so each look is judged against its own peaks.
    centre, spread = by_chance.mean(axis=0), by_chance.std(axis=0) + 1e-9
    bar = np.quantile(((by_chance - centre) / spread).max(axis=1), 1 - chance)
    looks, starts = np.nonzero(scores > (centre + bar * spread)[:, None] + 1e-6)
    clearest_first = np.argsort(-scores[looks, starts], kind="stable")
    return _spans([(starts[n], widths[looks[n] % len(widths)]) for n in clearest_first])


def _by_step(signal: FloatArray) -> FloatArray:
    """The signal's mean in each half hour.

    A gap takes its day's mean, so that it speaks neither for nor against any hour.
    """
    seen = np.isfinite(signal)
    day_means = np.nansum(signal, axis=1) / seen.sum(axis=1).clip(min=1)
    filled = np.where(seen, signal, day_means[:, None])
    return filled.reshape(len(signal), _STEPS, _STEP_MINUTES // SLOT_MINUTES).mean(axis=2)


def _window_totals(steps: FloatArray, width: int) -> FloatArray:
    return np.sum([np.roll(steps, -offset, axis=1) for offset in range(width)], axis=0)


def _turned(windows: FloatArray) -> FloatArray:
    """The sum over days, for each random turning: (days, looks, starts) -> (turnings, ...).

    Turning a day shifts the phase of its Fourier transform, so all the sums are one product.
    """
    # A fixed seed, so that the same days always give the same review.
    shifts = np.random.default_rng(0).integers(_STEPS, size=(_TURNINGS, len(windows)))
    spectrum = np.fft.rfft(windows).astype(np.complex64).transpose(2, 0, 1)
    turns = np.outer(np.arange(len(spectrum)), np.arange(_STEPS)) / _STEPS
    phases = np.exp(2j * np.pi * turns).astype(np.complex64).take(shifts, axis=1)
    return np.fft.irfft(phases @ np.ascontiguousarray(spectrum), _STEPS, axis=0).transpose(1, 2, 0)


def _spans(windows: list[tuple[int, int]]) -> list[ClockSpan]:
    """Keep each window that no clearer one overlaps. Neighbours are joined, up to eight hours."""
    kept: list[tuple[int, int]] = []
    for start, width in windows:
        if any(
            (start - other) % _STEPS < other_width or (other - start) % _STEPS < width
            for other, other_width in kept
        ):
            continue
        for n, (other, other_width) in enumerate(kept):
            joined = min(
                (other, (start - other) % _STEPS + width),
                (start, (other - start) % _STEPS + other_width),
                key=lambda span: span[1],
            )
            if joined[1] <= min(_LONGEST_STEPS, width + other_width + _JOINED_STEPS):
                kept[n] = joined
                break
        else:
            kept.append((start, width))
    return [
        ClockSpan(int(start) * _STEP_MINUTES, int(width) * _STEP_MINUTES) for start, width in kept
    ]
