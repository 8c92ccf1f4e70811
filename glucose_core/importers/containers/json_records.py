"""Reads JSON, in which each list of objects becomes a table."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import limits
from glucose_core.importers.table import Table

_GAP = re.compile(r"[\s,]*")


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[]["{]|\[\s*$)', text[:10_000]))


def read(text: str, name: str) -> Iterator[Table]:
    limits.require(text.count("{") + text.count("["), limits.MAX_ROWS, "objects and lists")
    limits.require(text.count(","), limits.MAX_JSON_VALUES, "values")
    try:
        values = list(_values(text))
        yield from _tables(values[0] if len(values) == 1 else values, name, 0)
    except RecursionError:
        raise limits.too_large(limits.MAX_NESTING, "levels of nesting") from None
    except ValueError as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise UnreadableFileError(
            f"The JSON is damaged or cut short{where}. Download it again."
        ) from None


def _values(text: str) -> Iterator[Any]:
    """The JSON values in the text: one, or one after another as in a database dump."""
    decoder, position = json.JSONDecoder(strict=False), 0
    while (position := _GAP.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        value, position = decoder.raw_decode(text, position)
        yield value


def _tables(value: Any, name: str, depth: int) -> Iterator[Table]:
    limits.require(depth, limits.MAX_NESTING, "levels of nesting")
    # GlucoDay's own export has its readings beside this file, not in it.
    if isinstance(value, dict) and "glucoday_export" not in value:
        if columns := _as_columns(value):
            yield Table.from_rows(
                chain([list(map(_text, columns))], zip(*columns.values(), strict=True)), name
            )
            return
        if depth == 0 and not any(isinstance(inner, list) for inner in value.values()):
            yield from _tables([value], name, 1)
        for key, inner in value.items():
            yield from _tables(inner, key, depth + 1)
    elif isinstance(value, list):
        if records := [_flat(item) for item in value if isinstance(item, dict)]:
            yield Table.from_records(records, name)
        elif rows := [item for item in value if isinstance(item, list)]:
            if any(isinstance(cell, list | dict) for cell in rows[0]):
                yield from _tables([cell for row in rows for cell in row], name, depth + 1)
            else:
                yield Table.from_rows(([_text(cell) for cell in row] for row in rows), name)


def _as_columns(value: dict[str, Any]) -> dict[str, list[str]]:
    """The object's lists as columns, if they are plain values side by side, and else nothing.
    pandas writes each column as an object, keyed by row.
    """
    columns = {}
    for key, inner in value.items():
        by_row = isinstance(inner, dict) and all(map(str.isdigit, inner))
        cells = list(inner.values()) if by_row else inner
        if isinstance(cells, list):
            if any(isinstance(cell, list | dict) for cell in cells):
                return {}
            columns[key] = list(map(_text, cells))
    lengths = set(map(len, columns.values()))
    return columns if len(columns) > 1 and len(lengths) == 1 and min(lengths) else {}


def _flat(record: dict[str, Any]) -> dict[str, str]:
    return {key: _text(value) for key, value in record.items()}


def _text(value: Any) -> str:
    if isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
        return _text(*value.values())  # MongoDB's {"$numberLong": "1"}.
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    return (
        "" if value is None else str(value) if isinstance(value, int | float) else json.dumps(value)
    )
