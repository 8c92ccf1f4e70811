"""A pump's settings are found quickly among the events, and a clinician can type a regimen."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

_IS_A_SETTING = sa.text(
    "kind IN ('basal_schedule', 'carb_ratios', 'correction_factors', 'glucose_targets')"
)


def upgrade() -> None:
    op.create_index(
        "ix_events_settings",
        "events",
        ["import_id"],
        sqlite_where=_IS_A_SETTING,
        postgresql_where=_IS_A_SETTING,
    )
    op.add_column("treatment_changes", sa.Column("medicine", sa.Text()))
    op.add_column("treatment_changes", sa.Column("until", sa.Date()))
