"""Who a patient is, and the ids that they had before a rename or a merge."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("patients", sa.Column("full_name", sa.Text()))
    op.add_column("patients", sa.Column("birth_date", sa.Date()))
    op.add_column("patients", sa.Column("record_number", sa.Text()))
    op.add_column("patients", sa.Column("tags", sa.JSON()))
    owner = sa.ForeignKey("patients.id", ondelete="CASCADE")
    op.create_table(
        "former_ids",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("patient_id", sa.Integer(), owner, nullable=False),
    )
    op.create_index("ix_former_ids_patient_id", "former_ids", ["patient_id"])
