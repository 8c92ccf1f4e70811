"""A device whose readings do not get through is shown on its patient, and alerted once."""

import pytest

from glucose_core import Unit
from glucose_core.monitor import devices
from tests.monitor.helpers import MINUTE, entry
from tests.store.conftest import sqlite_only
from tests.store.helpers import get


def stream_with_a_wrong_clock(monitor, values, minutes_ahead):
    for value in values:
        monitor.now += 5 * MINUTE
        monitor.send([entry(monitor.now + minutes_ahead * MINUTE, value)])
        monitor.watcher.check_silence()


@pytest.mark.parametrize(("ahead", "words"), [(25, "25 min ahead"), (-25, "25 min old")])
@sqlite_only
def test_a_wrong_clock_is_alerted_and_so_is_the_low_that_it_hides(monitor, ahead, words):
    stream_with_a_wrong_clock(monitor, [100] * 4, ahead)
    assert monitor.raised() == ["device"]
    assert words in get(monitor.clinic).cautions[0]
    stream_with_a_wrong_clock(monitor, [45] * 4, ahead)
    assert monitor.raised() == ["device", "low"]
    assert "was 2.5 mmol/L" in monitor.alerts()[1].words[Unit.MMOL_L]
    monitor.stream([100])
    assert get(monitor.clinic).cautions == []


@sqlite_only
def test_a_backlog_that_is_sent_in_parts_is_no_trouble(monitor):
    for hours_ago in (9, 6, 3, 1, 0):
        monitor.send([entry(monitor.now - hours_ago * 60 * MINUTE, 100)])
        assert get(monitor.clinic).cautions == []
    assert monitor.raised() == []


def test_refusals_show_at_once_and_alert_when_they_go_on(monitor):
    in_mmol_l = [entry(monitor.now, 5.5)]
    monitor.send(in_mmol_l)
    assert "not a possible value in mg/dL" in get(monitor.clinic).cautions[0]
    assert monitor.raised() == []
    for _ in range(5):
        monitor.send(in_mmol_l)
    assert monitor.raised() == ["device"]


def test_a_device_that_never_connects_is_alerted_once(monitor):
    devices.revoke(monitor.clinic, "p", devices.add(monitor.clinic, "p").id)
    for expected in ([], ["device"], ["device"]):
        monitor.now += 20 * MINUTE
        monitor.watcher.check_silence()
        assert monitor.raised() == expected
    assert "No reading has ever come from device 1" in get(monitor.clinic).cautions[0]
    monitor.stream([100])
    assert get(monitor.clinic).cautions == []
