"""Selecting a table's rows as a dataclass whose fields are named after its columns."""

from dataclasses import fields
from typing import Any

import sqlalchemy as sa


def columns_for(dataclass: type[Any], table: sa.Table) -> list[sa.Column[Any]]:
    """The table's columns in the order of the fields, so that `dataclass(*row)` builds one."""
    return [table.c[field.name] for field in fields(dataclass)]
