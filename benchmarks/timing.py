"""What the benchmarks share."""

import time
from pathlib import Path
from statistics import median


def seconds_once(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def seconds(work, repeats=5):
    """The median of several runs, after one to warm up."""
    work()
    return median(seconds_once(work) for _ in range(repeats))


def peak_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def report(what, value, unit="", *, at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"target at most {at_most}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target at least {at_least}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{what:<58}{value:>9.3g} {unit:<4}{verdict}")
