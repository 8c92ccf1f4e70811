"""From the personal model's scans to the one or two findings that explain a flag."""

from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import FloatArray, runs
from glucose_core.detection import windows
from glucose_core.detection.findings import SAME_EVENT_MINUTES, Anomaly, Cause, describe
from glucose_core.detection.personal.scans import Scan
from glucose_core.record.days import MARGIN_SLOTS, SLOT_MINUTES, WIDE_MINUTES, DayGrid
from glucose_core.record.units import TARGET_RANGE_MG_DL

_MAX_FINDINGS = 2
# A bad sensor also sets off the other scans, and a level says more than the way to it.
_FIRST = (Anomaly.STUCK, Anomaly.NOISE, Anomaly.HIGH, Anomaly.LOW)


@dataclass(frozen=True, eq=False)
class Clue:
    """One scan, at one window length, on one day."""

    scan: Scan
    evidence: float
    """How unusual it is: minus the score that the day would have from this clue alone."""
    signal: FloatArray
    slide: FloatArray
    baseline_peak: float

    def finding(self, day: DayGrid, baseline: DayGrid) -> Cause:
        unmatched = bool(np.nanmax(self.slide) > self.baseline_peak)
        return describe(self.scan.pattern, day, self._slots(), baseline, unmatched)

    def _slots(self) -> tuple[int, int]:
        """The peak window, fitted to where the signal really stands out, in slots from midnight."""
        scan, signal = self.scan, self.signal
        start = int(np.nanargmax(self.slide))
        stop = start + len(signal) - len(self.slide) + 1
        inside = signal[start:stop]
        if scan.pattern is Anomaly.STUCK or scan.statistic is windows.lowest:
            margin_mg_dl = 0.5 if scan.pattern is Anomaly.STUCK else 8
            low, high = np.nanmin(inside) - margin_mg_dl, np.nanmax(inside) + margin_mg_dl
            near = runs((signal >= low) & (signal <= high))
            start, stop = next((run for run in near if run[0] <= start < run[1]), (start, stop))
        elif scan.statistic is windows.mean or scan.pattern is Anomaly.NOISE:
            first, last = windows.heaviest_run(signal - 0.6 * np.nanmean(inside))
            if np.nanmean(inside) > 0 and first < stop and start < last:
                start, stop = first, last
        slots_per_step = WIDE_MINUTES // SLOT_MINUTES // len(signal)
        return start * slots_per_step - MARGIN_SLOTS, stop * slots_per_step - MARGIN_SLOTS


def choose_findings(
    clues: list[Clue], threshold: float, day: DayGrid, baseline: DayGrid
) -> tuple[Cause, ...]:
    """The strongest clue, and any other event that would have flagged the day by itself."""
    seen = sorted((c for c in clues if np.isfinite(c.slide).any()), key=lambda c: -c.evidence)
    enough = [clue for clue in seen if -clue.evidence < threshold] or seen[:1]
    chosen: list[Cause] = []
    for finding in sorted((clue.finding(day, baseline) for clue in enough), key=_precedence):
        if not any(finding.is_near(other, SAME_EVENT_MINUTES) for other in chosen):
            chosen.append(finding)
    return tuple(chosen[:_MAX_FINDINGS])


def _precedence(finding: Cause) -> int:
    # Glucose can lie very still in a real low, which must not be put down to the sensor.
    still_alive = finding.pattern is Anomaly.STUCK and finding.value_mg_dl > 0.5
    if finding.pattern not in _FIRST or (
        still_alive and finding.lowest_mg_dl < TARGET_RANGE_MG_DL[0]
    ):
        return len(_FIRST)
    return min(_FIRST.index(finding.pattern), _FIRST.index(Anomaly.HIGH))
