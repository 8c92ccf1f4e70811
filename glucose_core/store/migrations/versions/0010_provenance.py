"""Marks, set-asides, names and alerts say which data they came from.

`store.upgrade` works that out for what is already stored, when each patient is first used.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "imports": {"brought": sa.JSON(none_as_null=True)},
    "reviews": {"sources": sa.JSON(none_as_null=True), "lapsed": sa.Text()},
    "signed_reviews": {"sources": sa.JSON(none_as_null=True), "lapsed": sa.Text()},
    "set_asides": {"readings": sa.JSON(none_as_null=True)},
    "alerts": {"device_id": sa.Integer()},
    "conditions": {"prolonged": sa.Boolean()},
}


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.add_column(
        "patients", sa.Column("report_revision", sa.Integer(), nullable=False, server_default="0")
    )
    op.execute("DELETE FROM digests")
    for name in ("tier", "risk", "alert_risk", "last_day", "silence_reviewed"):
        op.drop_column("digests", name)
    op.add_column("digests", sa.Column("standing", sa.Text(), nullable=False, server_default=""))
    op.execute("UPDATE patients SET report_revision = revision, needs_upgrade = TRUE")
