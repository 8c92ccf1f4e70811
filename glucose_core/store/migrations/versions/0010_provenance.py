"""Marks, set-asides, names and alerts say which data they came from.

`store.upgrade` works that out for what is already stored, when each patient is first used.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "patients": {"own_targets": sa.JSON(none_as_null=True)},
    "imports": {"brought": sa.JSON(none_as_null=True), "sensor": sa.Text()},
    "reviews": {
        "sources": sa.JSON(none_as_null=True),
        "lapsed": sa.Text(),
        "look_again": sa.Date(),
    },
    "signed_reviews": {"sources": sa.JSON(none_as_null=True), "lapsed": sa.Text()},
    "set_asides": {"readings": sa.JSON(none_as_null=True)},
    "alerts": {"device_id": sa.Integer(), "lapsed": sa.Text()},
    "conditions": {"since": sa.DateTime(), "prolonged": sa.Boolean(), "device_id": sa.Integer()},
}
# Where several devices could have raised an alert, it is left with none.
_ALERTS_OF_AN_ONLY_DEVICE = """
    UPDATE alerts SET device_id = (
        SELECT CASE WHEN count(*) = 1 THEN min(devices.id) END FROM devices
        WHERE devices.patient_id = alerts.patient_id AND devices.at <= alerts.at
    )
"""
_CONDITIONS_OF_AN_ONLY_DEVICE = """
    UPDATE conditions SET device_id = (
        SELECT CASE WHEN count(*) = 1 THEN min(devices.id) END FROM devices
        WHERE devices.patient_id = conditions.patient_id
    )
"""


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.add_column(
        "patients", sa.Column("report_revision", sa.Integer(), nullable=False, server_default="0")
    )
    op.create_table(
        "check_days",
        sa.Column(
            "import_id",
            sa.Integer(),
            sa.ForeignKey("imports.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("day", sa.Integer(), primary_key=True),
        sa.Column("kind", sa.Text(), primary_key=True),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.Column("checksum", sa.BigInteger(), nullable=False),
        sa.Column("offsets", sa.LargeBinary()),
    )
    op.execute("DELETE FROM digests")
    for name in ("tier", "risk", "alert_risk", "last_day", "silence_reviewed"):
        op.drop_column("digests", name)
    op.add_column("digests", sa.Column("standing", sa.Text(), nullable=False, server_default=""))
    op.execute("UPDATE patients SET report_revision = revision, needs_upgrade = TRUE")
    op.execute(_ALERTS_OF_AN_ONLY_DEVICE)
    op.execute(_CONDITIONS_OF_AN_ONLY_DEVICE)
