"""A site's token may have rights that cannot be learned."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("sources", sa.Column("rights_unknown", sa.Boolean()))
