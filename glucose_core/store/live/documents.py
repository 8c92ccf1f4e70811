"""Treatments as their uploader wrote them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import sqlalchemy as sa

from glucose_core.store import tables
from glucose_core.store.clinic import storable
from glucose_core.store.database import Connection
from glucose_core.store.live.columns import columns_for

_documents = tables.documents


@dataclass(frozen=True)
class Document:
    own_id: str
    epoch_ms: int
    label: str
    """The treatment's type."""
    body: str
    """The treatment, as JSON."""


def id_at(db: Connection, import_id: int, epoch_ms: int, label: str) -> str | None:
    """The id of a stored treatment with this time and type."""
    place = {"import_id": import_id, "epoch_ms": epoch_ms, "label": label}
    return db.scalar(sa.select(_documents.c.own_id).filter_by(**place))


def add(db: Connection, import_id: int, document: Document) -> None:
    db.execute(_documents.insert().values(import_id=import_id, **vars(document)))


def remove(db: Connection, import_id: int, own_id: str) -> str | None:
    """Delete a treatment, and return its body if there was one."""
    delete = _documents.delete().filter_by(import_id=import_id, own_id=own_id)
    return db.scalar(delete.returning(_documents.c.body))


def between(db: Connection, import_id: int, first_ms: int, stop_ms: int) -> list[Document]:
    """The treatments from `first_ms` up to, and not including, `stop_ms`."""
    query = sa.select(*columns_for(Document, _documents)).filter_by(import_id=import_id)
    within = query.where(_documents.c.epoch_ms >= first_ms, _documents.c.epoch_ms < stop_ms)
    return [Document(*row) for row in db.execute(within.order_by(_documents.c.epoch_ms))]


def latest_ms(db: Connection, import_id: int, before_ms: int) -> int | None:
    """The time of the latest treatment before then."""
    query = sa.select(sa.func.max(_documents.c.epoch_ms)).filter_by(import_id=import_id)
    return db.scalar(query.where(_documents.c.epoch_ms < before_ms))


@contextmanager
def searching(
    db: Connection,
    import_id: int,
    *,
    first_ms: int | None,
    last_ms: int | None,
    own_id: str | None,
    containing: Sequence[str],
    oldest_first: bool,
) -> Iterator[Iterator[Document]]:
    """The treatments that pass the filters that are given, read only as far as the caller goes."""
    stored = _documents.c
    query = sa.select(*columns_for(Document, _documents)).filter_by(import_id=import_id)
    if first_ms is not None:
        query = query.where(stored.epoch_ms >= first_ms)
    if last_ms is not None:
        query = query.where(stored.epoch_ms <= last_ms)
    if own_id is not None:
        query = query.filter_by(own_id=storable(own_id))
    for text in containing:
        query = query.where(stored.body.contains(text, autoescape=True))
    order = stored.epoch_ms if oldest_first else stored.epoch_ms.desc()
    with db.execute(query.order_by(order)) as rows:
        yield (Document(*row) for row in rows)
