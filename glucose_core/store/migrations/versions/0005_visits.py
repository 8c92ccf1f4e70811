"""Signed reviews, and changes of treatment."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _create_signed(
        "signed_reviews",
        sa.Column("amends_id", sa.Integer(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("report", sa.JSON(), nullable=False),
    )
    _create_signed(
        "treatment_changes",
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
    )


def _create_signed(name: str, *columns: sa.Column[Any]) -> None:
    owner = sa.ForeignKey("patients.id", ondelete="CASCADE")
    op.create_table(
        name,
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("patient_id", sa.Integer(), owner, nullable=False),
        *columns,
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index(f"ix_{name}_patient_id", name, ["patient_id"])
