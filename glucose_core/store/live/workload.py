"""How much the monitor has to watch, and how much of it is overdue. It names no patient."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from glucose_core.store import tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.live import heartbeat
from glucose_core.store.live.heartbeat import CLOCKS_MAY_DIFFER_BY

_devices, _sites = tables.devices.c, tables.sources.c
_outbox, _targets = tables.deliveries.c, tables.alert_targets.c


@dataclass(frozen=True)
class Workload:
    heartbeat: datetime | None
    live_patients: int
    """How many patients have a connected site, or a device that is not revoked."""
    open_alerts: int
    overdue_alerts: int
    recipients: int
    failing_recipients: int
    sites: int
    overdue_sites: int
    """How many sites worked when they were last tried, which was long ago or by a fast clock."""
    failing_sites: int


def measure(clinic: Clinic, alerts_due_before: datetime, sites_read_before: datetime) -> Workload:
    is_open = tables.alerts.c.acknowledged_at.is_(None)
    # A monitor whose own clock is ahead is another problem, and is still fetching.
    ahead = max(clinic.now(), heartbeat.latest(clinic) or datetime.min) + CLOCKS_MAY_DIFFER_BY
    is_stale = (_sites.read_at < sites_read_before) | (_sites.read_at > ahead)
    queries = {
        "heartbeat": tables.heartbeat.select(),
        "live_patients": _count(_devices.patient_id, ~_devices.revoked),
        "open_alerts": _count(tables.alerts.c.id, is_open),
        "overdue_alerts": _count(
            _outbox.alert_id, _outbox.next_try < alerts_due_before, is_open
        ).select_from(tables.deliveries.join(tables.alerts)),
        "recipients": _count(_targets.name),
        "failing_recipients": _count(_targets.name, _targets.failure.is_not(None)),
        "sites": _count(_sites.device_id),
        "overdue_sites": _count(_sites.device_id, _sites.failures == 0, is_stale),
        "failing_sites": _count(_sites.device_id, _sites.failures > 0),
    }
    with clinic.database.reading() as db:
        found: dict[str, Any] = {name: db.scalar(query) for name, query in queries.items()}
    return Workload(**found)


def _count(column: sa.ColumnElement[object], *conditions: sa.ColumnElement[bool]) -> sa.Select[int]:
    return sa.select(sa.func.count(column.distinct())).where(*conditions)
