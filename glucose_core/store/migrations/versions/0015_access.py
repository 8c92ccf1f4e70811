"""The audit trail can only be added to, sign-ins are stored, and undone imports are kept."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

_REFUSAL = "The audit trail can only be added to"
# The one change that is allowed: a deleted patient's id gives way to a random name.
_ONLY_ERASES_IDS = """
    NEW.id = OLD.id AND NEW.at = OLD.at AND NEW.author = OLD.author AND NEW.action = OLD.action
    AND coalesce(NEW.detail, '') = coalesce(OLD.detail, '')
    AND (coalesce(NEW.patient, '') = coalesce(OLD.patient, '')
        OR substr(coalesce(NEW.patient, ''), 1, 16) = 'deleted patient ')
    AND (coalesce(NEW.other_patient, '') = coalesce(OLD.other_patient, '')
        OR substr(coalesce(NEW.other_patient, ''), 1, 16) = 'deleted patient ')
"""
_SQLITE_TRIGGERS = (
    f"""CREATE TRIGGER access_log_no_update BEFORE UPDATE ON access_log
        WHEN NOT ({_ONLY_ERASES_IDS}) BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END""",
    f"""CREATE TRIGGER access_log_no_delete BEFORE DELETE ON access_log
        BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END""",
)
_POSTGRESQL_TRIGGERS = (
    f"""CREATE FUNCTION access_log_refuse() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$""",
    f"""CREATE TRIGGER access_log_no_update BEFORE UPDATE ON access_log FOR EACH ROW
        WHEN (NOT ({_ONLY_ERASES_IDS})) EXECUTE FUNCTION access_log_refuse()""",
    """CREATE TRIGGER access_log_no_delete BEFORE DELETE OR TRUNCATE ON access_log
        FOR EACH STATEMENT EXECUTE FUNCTION access_log_refuse()""",
)


def upgrade() -> None:
    op.add_column("access_log", sa.Column("detail", sa.Text()))
    op.add_column("access_log", sa.Column("other_patient", sa.Text()))
    op.create_index("ix_access_log_at", "access_log", ["at"])
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for statement in _SQLITE_TRIGGERS if is_sqlite else _POSTGRESQL_TRIGGERS:
        op.execute(statement)
    _create_patients_table(
        "restored_log",
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text()),
    )
    _create_patients_table(
        "undone_imports",
        sa.Column(
            "import_id",
            sa.Integer(),
            sa.ForeignKey("imports.id", ondelete="CASCADE"),
            nullable=False,
            unique=True,
        ),
        sa.Column("device_id", sa.Integer()),
        sa.Column("changes", sa.JSON(), nullable=False),
    )
    op.create_table(
        "sign_ins",
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("email", sa.Text(), nullable=False),
        sa.Column("started", sa.DateTime(), nullable=False),
        sa.Column("last_active", sa.DateTime(), nullable=False),
        sa.Column("ended", sa.DateTime()),
        sa.Column("refusal", sa.Text()),
    )
    op.create_index("ix_sign_ins_ended", "sign_ins", ["ended"])
    _leave_restored_entries_in_the_trail()


def _create_patients_table(name: str, *columns: Any) -> None:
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


def _leave_restored_entries_in_the_trail() -> None:
    """Undoing an import can no longer take entries out, so it forgets which ones it brought."""
    imports = sa.table("imports", sa.column("id"), sa.column("brought", sa.JSON))
    db = op.get_bind()
    for import_id, lists in db.execute(sa.select(imports)).all():
        if lists:
            kept = {
                name: [detail for detail in details if detail[0] != "access_log"]
                for name, details in lists.items()
            }
            db.execute(imports.update().where(imports.c.id == import_id).values(brought=kept))
