"""`glucoday read`."""

from collections import Counter
from typing import Any

import numpy as np

from glucose_core.cli import common
from glucose_core.cli.reading import reads_files
from glucose_core.importers import ReadOptions, Record, read_file
from glucose_core.record.daily_totals import every_day
from glucose_core.record.events import EventKind


@reads_files
def read(
    file: common.FileArgument,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Say what a file holds."""
    contents = read_file(file, options)
    patients = [_summary(record) for record in contents.records]
    if as_json:
        common.print_json(
            {
                "format": contents.format,
                "warnings": contents.warnings,
                "left_out": contents.left_out,
                "patients": patients,
            }
        )
        return
    common.say(f"Format: {contents.format}")
    for record, patient in zip(contents.records, patients, strict=True):
        common.say(
            f"{record.id}: {patient['readings']:,} readings from {patient['first']} to "
            f"{patient['last']}, median {record.unit.text(patient['median_mg_dl'])}"
        )
        for kind, count in patient["events"].items():
            common.say(f"  {EventKind(kind).label}: {count:,}")
    for reason, count in contents.left_out.items():
        common.say(f"Left out: {count:,} ({reason})")
    for warning in contents.warnings:
        common.warn(warning)


def _summary(record: Record) -> dict[str, Any]:
    readings = record.readings
    return {
        "id": record.id,
        "unit": record.unit,
        "readings": len(readings),
        "first": str(readings.times[0]),
        "last": str(readings.times[-1]),
        "spacing_minutes": round(readings.spacing_minutes, 1) if len(readings) > 1 else None,
        "at_sensor_limit": int(readings.at_limit.sum()),
        "events": dict(Counter(record.events.kinds)),
        "daily_totals": [
            vars(each) | {"date": each.date.isoformat()} for each in every_day(record.events)
        ],
        "median_mg_dl": round(float(np.median(readings.mg_dl)), 2),
    }
