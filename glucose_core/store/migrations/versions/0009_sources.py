"""Connected sites, edits from uploaders, devices' problems, failed deliveries, and FHIR ids."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "devices": {
        "stated_timezone": sa.Text(),
        "problem": sa.Text(),
        "problem_topic": sa.Text(),
        "problem_since": sa.DateTime(),
        "problem_count": sa.Integer(),
        "left_out": sa.Text(),
    },
    "patients": {"uuid": sa.Text()},
    "reading_days": {"offsets": sa.LargeBinary()},
    "events": {"utc": sa.DateTime(), "offset_is_stated": sa.Boolean()},
    "deliveries": {"failure": sa.Text()},
}


def _key(name: str, table: str) -> sa.Column[int]:
    owner = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
    return sa.Column(name, sa.Integer(), owner, primary_key=True)


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.add_column(
        "deliveries", sa.Column("times_sent", sa.Integer(), nullable=False, server_default="0")
    )
    has_id = sa.text("own_id IS NOT NULL")
    op.create_index(
        "ix_events_import_id_own_id",
        "events",
        ["import_id", "own_id"],
        sqlite_where=has_id,
        postgresql_where=has_id,
    )
    # It held a second copy of the last hours' readings, in UTC. `offsets` now gives those.
    op.drop_table("recent_readings")
    op.create_table(
        "sources",
        _key("device_id", "devices"),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("kind", "url", "sealed_token")),
        sa.Column("public_only", sa.Boolean(), nullable=False),
        sa.Column("history_from", sa.DateTime(), nullable=False),
        sa.Column("unread_from", sa.DateTime()),
        *(
            sa.Column(name, sa.DateTime(), nullable=False)
            for name in ("read_at", "retry_at", "history_due")
        ),
        sa.Column("failures", sa.Integer(), nullable=False),
    )
    op.create_table(
        "documents",
        _key("import_id", "imports"),
        sa.Column("own_id", sa.Text(), primary_key=True),
        sa.Column("epoch_ms", sa.BigInteger(), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("label", "body")),
    )
    op.create_index("ix_documents_import_id_epoch_ms", "documents", ["import_id", "epoch_ms"])
    # It counted the targets, which now have rows of their own.
    op.drop_column("heartbeat", "targets")
    op.create_table(
        "alert_targets",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("test_wanted", sa.Boolean(), nullable=False),
        sa.Column("tried_at", sa.DateTime()),
        sa.Column("failure", sa.Text()),
    )
