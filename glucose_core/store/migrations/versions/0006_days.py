"""Scores against a rolling baseline, and work that follows the days touched and not the history.

The tables that are dropped held nothing that the readings do not give again.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for name in ("models", "day_scores", "day_summaries"):
        op.drop_table(name)
    _create("models", _key("model", sa.Text()), *_required(sa.Integer(), "revision", "version"))
    _create(
        "days",
        _key("day", sa.Integer()),
        *_required(sa.Integer(), "readings"),
        *_required(sa.Boolean(), "usable", "prolonged"),
        sqlite_with_rowid=False,
    )
    _create(
        "day_scores",
        _key("model", sa.Text()),
        _key("day", sa.Integer()),
        *_required(sa.Double(), "score"),
        *_required(sa.BigInteger(), "basis"),
        sqlite_with_rowid=False,
    )
    _create(
        "digests",
        _key("model", sa.Text()),
        _key("days", sa.Integer()),
        _key("to_latest", sa.Boolean()),
        *_required(sa.Integer(), "period_end", "revision", "version", "tier"),
        *_required(sa.Double(), "risk", "alert_risk"),
        sa.Column("last_day", sa.Integer(), nullable=True),
        *_required(sa.Boolean(), "silence_reviewed"),
        *_required(sa.Text(), "body"),
    )
    op.create_index("ix_digests_days_model", "digests", ["days", "model"])
    op.add_column("stale_days", sa.Column("last_day", sa.Integer(), nullable=True))
    op.add_column("patients", sa.Column("staging_since", sa.DateTime(), nullable=True))
    op.add_column(
        "patients", sa.Column("decisions", sa.Integer(), nullable=False, server_default="0")
    )
    op.add_column("reading_days", sa.Column("checksum", sa.BigInteger(), nullable=True))
    op.create_index("ix_reading_days_checksum", "reading_days", ["checksum"])
    op.create_index("ix_events_import_id_time", "events", ["import_id", "time"])


def _key(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _create(name: str, *columns: sa.Column[Any], **options: Any) -> None:
    owner = sa.ForeignKey("patients.id", ondelete="CASCADE")
    op.create_table(
        name, sa.Column("patient_id", sa.Integer(), owner, primary_key=True), *columns, **options
    )
