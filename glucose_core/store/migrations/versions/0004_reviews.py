"""Marks keep what was seen. `store.upgrade` works that out for the marks already there."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("reviews", sa.Column("seen", sa.JSON(), nullable=True))
    op.add_column("patients", sa.Column("needs_upgrade", sa.Boolean(), nullable=True))
    op.execute("UPDATE patients SET needs_upgrade = TRUE")
