"""Rows that lie among a sensor's readings, and are not further readings. All are made up."""

import pandas as pd
import pytest

from glucose_core.importers import read_bytes
from tests.importers.test_doses import CURVE, lines, read


def extra(form, seconds, *positions):
    moved = ((CURVE[n][0] + pd.Timedelta(seconds=seconds), CURVE[n][1]) for n in positions)
    return "".join(form.format(at=at, mg_dl=mg_dl) + "\n" for at, mg_dl in moved)


@pytest.mark.parametrize("seconds", [1, -40, 100])
def test_another_devices_occasional_copies_are_left_out(seconds):
    text = "time,glucose,device\n" + lines("{at},{mg_dl},bridge")
    text += extra("{at},{mg_dl},phone", seconds, 3, 11, 25)
    read(text)
    assert read_bytes(text.encode()).left_out == {"copy from a second uploader": 3}


def test_a_copy_seconds_later_needs_no_device():
    read("time,glucose\n" + lines("{at},{mg_dl}") + extra("{at},{mg_dl}", 2, 3, 20))


def test_another_device_that_fills_a_gap_is_kept():
    read("time,glucose,device\n" + lines("{at},{mg_dl},bridge").replace("110,bridge", "110,phone"))


@pytest.mark.parametrize(
    ("heading", "sensor", "others"),
    [("how", "stream", ["tap"]), ("code", "0", ["1", "2"]), ("Märkning", "", ["blodprov"])],
)
def test_the_kind_that_keeps_the_beat_is_the_sensors(heading, sensor, others):
    text = f"time,glucose,{heading}\n" + lines("{at},{mg_dl}," + sensor)
    for n, label in enumerate(others):
        text += extra("{at},190," + label, 130, 2 + n, 9 + n, 21 + n)
    (warning,) = read(text)[1]
    assert all(f"'{label}'" in warning for label in others)


@pytest.mark.parametrize(
    "labels",
    [
        ["flat"] * 12 + ["up"] + ["flat"] * 16 + ["down"],
        ["fasting"] * 20 + ["fed"] * 10,
        ["odd", "even"] * 15,
        ["lunch"] + [""] * 29,
    ],
)
def test_labels_on_the_beat_cost_no_reading(labels):
    rows = (f"{at},{mg_dl},{label}\n" for (at, mg_dl), label in zip(CURVE, labels, strict=True))
    assert read("time,glucose,tag\n" + "".join(rows))[1] == ()
