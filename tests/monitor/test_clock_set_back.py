"""A clock that ran fast and was then corrected leaves stored times in the future."""

from datetime import timedelta

import pytest

from glucose_core import Unit
from glucose_core.monitor import health
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.targets import Target
from glucose_core.monitor.sources import spans
from glucose_core.store import live
from tests.monitor.helpers import MINUTE, webhook
from tests.monitor.test_sources import connect, site, source, sync  # noqa: F401

FAST_BY = timedelta(hours=2)


def history_due(monitor):
    return live.sites.due_for_history(monitor.clinic, spans.REREAD_EVERY, [], 9)


def due(monitor):
    return live.sites.due_for_recent(monitor.clinic, monitor.now - 4 * MINUTE, [], 9)


@pytest.mark.usefixtures("site")
def test_a_site_is_overdue_and_is_fetched_at_once(monitor, server):
    connect(monitor, server, days=1)
    monitor.now += FAST_BY
    sync(monitor)
    monitor.now -= FAST_BY
    live.heartbeat.beat(monitor.clinic)
    assert len(due(monitor)) == len(history_due(monitor)) == 1
    assert health.check(monitor.clinic).has_failed
    sync(monitor)
    assert due(monitor) == history_due(monitor) == []
    assert not health.check(monitor.clinic).has_failed


@pytest.mark.usefixtures("site")
def test_a_failing_site_is_tried_but_a_pausing_or_stopped_one_is_not(monitor, server):
    connect(monitor, server, days=1)
    device_id, later = source(monitor).device_id, monitor.now + FAST_BY

    def is_due(retry_at):
        with monitor.clinic.database.writing() as db:
            live.sites.update(db, device_id, failures=1, read_at=later, retry_at=retry_at)
        return bool(due(monitor))

    assert is_due(later)
    assert not is_due(monitor.now + 4 * MINUTE)
    assert not is_due(live.sites.NEVER)


@pytest.mark.parametrize("was_down", [True, False])
def test_a_retry_or_a_reminder_is_sent_once(monitor, was_down):
    courier = Courier(monitor.clinic, "http://localhost", Unit.MG_DL)
    with webhook() as hook:
        monitor.stream([45] * 3)
        monitor.now += FAST_BY
        hook.down = was_down
        courier.deliver_once(Target.all_in(hook.url))
        hook.down, hook.got = False, []
        monitor.now -= FAST_BY
        courier.deliver_once(Target.all_in(hook.url))
    assert ["Reminder" in each["title"] for each in hook.got] == [not was_down]


def test_silence_is_noticed(monitor):
    monitor.now += FAST_BY
    monitor.stream([100])
    monitor.now -= FAST_BY
    for raised in ([], ["silent"]):
        monitor.watcher.check_silence()
        assert monitor.raised() == raised
        monitor.now += 31 * MINUTE


def test_a_low_from_the_future_hides_no_new_one(monitor):
    monitor.now += FAST_BY
    monitor.stream([45] * 4 + [100] * 4)
    monitor.now -= FAST_BY
    monitor.watcher.check_silence()
    for value in [44] * 6:
        monitor.stream([value])
        monitor.watcher.check_silence()
    assert monitor.raised() == ["low", "low"]


def test_a_heartbeat_from_the_future_is_no_running_monitor(monitor):
    live.heartbeat.beat(monitor.clinic, monitor.now + FAST_BY)
    assert not outbox.monitor_is_running(monitor.clinic)
