"""Devices keep their profiles, and what sites and phones have stored is read again."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_YEAR_3000_MS = 32_503_680_000_000


def upgrade() -> None:
    op.create_table(
        "device_profiles",
        sa.Column(
            "import_id",
            sa.Integer(),
            sa.ForeignKey("imports.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("own_id", sa.Text(), primary_key=True),
        sa.Column("since", sa.DateTime()),
        sa.Column("is_switch", sa.Boolean(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
    )
    op.add_column("devices", sa.Column("stated_zones", sa.JSON(none_as_null=True)))
    op.add_column("devices", sa.Column("mend_before_ms", sa.BigInteger()))
    op.execute(
        f"UPDATE devices SET mend_before_ms = {_YEAR_3000_MS} WHERE id IN "
        "(SELECT device_id FROM imports WHERE id IN (SELECT import_id FROM documents))"
    )
    op.execute("UPDATE sources SET unread_from = history_from, history_due = history_from")
