"""Reading five-minute Dexcom Clarity exports of one year and of ten."""

import csv
import io
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import report, seconds
from glucose_core import read_file
from glucose_core.simulation.patients import Profile, simulate
from tests.driver import ROOT

# In a new process, so that the peak is this file's own. Linux only.
PEAK_GROWTH_KB = """
import re, sys, pathlib, glucose_core
peak = lambda: int(re.search(r"VmHWM:\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
before = peak()
glucose_core.read_file(sys.argv[1])
print(peak() - before)
"""


def export(days):
    readings = simulate(Profile.TYPE_1, days, seed=0).readings
    header = (ROOT / "tests/importers/fixtures/dexcom.csv").read_text().splitlines()[0]
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(
        (n, time, "EGV", "", "", "", "Phone G6", int(value), "", "", "", "", 300 * n, "8AAAAA")
        for n, (time, value) in enumerate(zip(readings.times, readings.mg_dl, strict=True))
    )
    return f"{header}\n{text.getvalue()}"


def measure(days):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "export.csv")).write_text(export(days), newline="")
        growth_kb = subprocess.check_output([sys.executable, "-c", PEAK_GROWTH_KB, path])
        return seconds(lambda: read_file(path), repeats=3), int(growth_kb) / 1024


(year_s, year_mb), (decade_s, decade_mb) = measure(365), measure(3650)
report("One year", year_s, "s", at_most=1)
report("One year, growth in peak memory", year_mb, "MB")
report("Ten years against one, time", decade_s / year_s, "x", at_most=12)
report("Ten years against one, memory", decade_mb / year_mb, "x", at_most=12)
