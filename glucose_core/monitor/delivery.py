"""Sending the outbox through Apprise. An alert arrives at least once."""

import hashlib
import logging
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Self
from urllib.parse import urlencode

import apprise
import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.errors import InvalidSettingError
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date
from glucose_core.units import Unit

_MAX_RETRY_SECONDS = 300
_alerts, _outbox = tables.alerts, tables.deliveries

# Apprise can log what it sends, and where to.
logging.getLogger("apprise").disabled = True


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    """What the database knows it by. The URL may hold a password, and is never stored."""
    service: apprise.Apprise

    @classmethod
    def all_in(cls, urls: str) -> list[Self]:
        targets = []
        for number, url in enumerate(
            dict.fromkeys(filter(None, re.split(r"\s+|,\s*(?=\w+://)", urls))), 1
        ):
            service = apprise.Apprise()
            if not service.add(url.rstrip(",")):
                raise InvalidSettingError(
                    f"URL {number} in GLUCODAY_ALERT_URLS is not one that Apprise knows. Use a "
                    "form such as mailtos://user:password@host or jsons://host/path."
                )
            name = f"{url.partition(':')[0]} {hashlib.sha256(url.encode()).hexdigest()[:4]}"
            targets.append(cls(name, service))
        return targets


@dataclass(frozen=True)
class Courier:
    clinic: Clinic
    dashboard_url: str
    unit: Unit

    def deliver_next(self, target: Target) -> bool:
        """Try the delivery that is most overdue, first tries first. False where none is due."""
        due = (
            sa.select(
                _outbox,
                _alerts.c.kind,
                _alerts.c.words,
                _alerts.c.day,
                _alerts.c.at,
                tables.patients.c.name,
            )
            .select_from(_outbox.join(_alerts).join(tables.patients))
            .where(
                _outbox.c.target == target.name,
                _outbox.c.next_try <= self.clinic.now(),
                _alerts.c.acknowledged_at.is_(None),
            )
            .order_by(_outbox.c.attempts, _alerts.c.kind != AlertKind.LOW.value, _outbox.c.next_try)
        )
        with self.clinic.database.reading() as db:
            row = db.execute(due.limit(1)).first()
        if row is None:
            return False
        link = urlencode({"patient": row.name, "day": day_date(row.day)})
        sent = target.service.notify(
            title=" ".join(f"GlucoDay: {AlertKind(row.kind).heading}, {row.name}".split()),
            body=f"Patient {row.name}: {row.words[self.unit]} Raised at {row.at:%H:%M} UTC.\n"
            f"{self.dashboard_url.rstrip('/')}/patient?{link}",
            notify_type=apprise.NotifyType.FAILURE
            if row.kind == AlertKind.LOW
            else apprise.NotifyType.WARNING,
            body_format=apprise.NotifyFormat.TEXT,
        )
        wait = timedelta(seconds=min(_MAX_RETRY_SECONDS, 2 ** min(row.attempts, 10)))
        outcome = (
            {"next_try": None, "delivered_at": self.clinic.now()}
            if sent
            else {"next_try": self.clinic.now() + wait}
        )
        with self.clinic.database.writing() as db:
            db.execute(
                _outbox.update().filter_by(id=row.id).values(attempts=row.attempts + 1, **outcome)
            )
        return True
