"""What sensor-free levels need: each patient's group and body mass, and trained networks."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("patients", sa.Column("diabetes", sa.Text(), nullable=True))
    op.add_column("patients", sa.Column("body_mass_kg", sa.Double(), nullable=True))
    op.create_table(
        "level_networks",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("packed", sa.LargeBinary(), nullable=True),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sqlite_autoincrement=True,
    )
