"""Marks keep what was seen, a baseline can keep its start, and the list is stored digests."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("reviews", sa.Column("seen", sa.JSON(), nullable=True))
    op.add_column("baselines", sa.Column("first_day", sa.Integer(), nullable=True))
    op.add_column("patients", sa.Column("needs_upgrade", sa.Boolean(), nullable=True))
    op.execute("UPDATE patients SET needs_upgrade = TRUE")
    # It held nothing that the readings do not give again.
    op.drop_table("day_summaries")
    op.create_table(
        "digests",
        sa.Column(
            "patient_id",
            sa.Integer(),
            sa.ForeignKey("patients.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("model", sa.Text(), primary_key=True),
        sa.Column("days", sa.Integer(), primary_key=True),
        sa.Column("to_latest", sa.Boolean(), primary_key=True),
        sa.Column("last_day", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
    )
