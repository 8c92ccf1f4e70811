"""Entries of the audit trail say what changed."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("access_log", sa.Column("detail", sa.Text()))
