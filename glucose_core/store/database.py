"""Opening a database, and transactions on it."""

import copy
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from platformdirs import user_data_path

from glucose_core.errors import StorageFullError, StoreError
from glucose_core.store import failures, sqlite_engine, sqlite_files, tables

SCHEMA_VERSIONS = tuple(f"{number:04d}" for number in range(1, 16))
"""Every version that this release can open, oldest first."""

Connection = sa.Connection
"""An open transaction. Code outside `store/` only hands it back to the store's functions."""

MIGRATIONS = Path(__file__).with_name("migrations")
# A server that has gone silent is given up on, whether in connecting or in a query. The URL may
# set other values.
_SERVER_PATIENCE = {
    "connect_timeout": "10",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
_WRITE_LOCK = 0x676C7563
# Alembic keeps its context in module globals.
_MIGRATING = threading.Lock()
_log = logging.getLogger(__name__)


def default_url() -> str:
    if url := os.environ.get("GLUCODAY_DATABASE"):
        return url
    return f"sqlite:///{user_data_path('glucoday', appauthor=False) / 'glucoday.db'}"


@dataclass(frozen=True)
class Unsaved:
    """Results worked out for readers, which are held in memory while nothing can be saved."""

    patients: dict[tuple[int, int], "Database"] = field(default_factory=dict)
    """The copies that `stand_ins` makes, by the patient's key and revision."""
    digests: dict[tuple[int, str, int, bool], dict[str, Any]] = field(default_factory=dict)
    """Rows of the `digests` table, by its primary key."""

    def clear(self) -> None:
        self.patients.clear()
        self.digests.clear()


class Database:
    """A SQLite or PostgreSQL database. Writers take turns, so no two changes can interleave."""

    def __init__(self, url: str) -> None:
        try:
            self.url = sa.make_url(url)
            self.is_sqlite = self.url.get_backend_name() == "sqlite"
            self.engine = self._sqlite() if self.is_sqlite else self._server()
        except (sa.exc.ArgumentError, ValueError):
            raise StoreError(
                "GLUCODAY_DATABASE is not a database URL. Use sqlite:///path/to/file.db or "
                "postgresql://user@host/name."
            ) from None
        except ImportError:
            raise StoreError(
                "PostgreSQL needs its driver: pip install 'psycopg[binary]'."
            ) from None
        except OSError as error:
            raise StoreError(
                f"Cannot create the database: {error.strerror}. Check GLUCODAY_DATABASE."
            ) from None
        self._guard: Callable[[], object] = lambda: None
        self.unsaved = Unsaved()
        self._last_write_failed = threading.Event()
        # SQLite makes a waiting writer sleep and retry, which is slow among threads.
        self._next_writer = threading.RLock()
        # One connection serves a database in memory, so threads must take turns with it.
        self.is_in_memory = self.is_sqlite and self.file is None
        self._turn: AbstractContextManager[Any] = (
            threading.RLock() if self.is_in_memory else nullcontext()
        )

    @classmethod
    def open(cls, url: str) -> Self:
        """Open a database, bringing it up to this release's schema."""
        database = cls(url)
        try:
            database._migrate()
        except StoreError:
            database.close()
            raise
        return database

    @classmethod
    def in_memory(cls, copy_of: "Database | None" = None) -> Self:
        """A database that stores nothing: a copy of another, or an empty one.

        An empty one is made from the tables, which is ten times as quick as migrating. It lacks
        the audit trail's triggers.
        """
        database = cls("sqlite://")
        if copy_of:
            with database.engine.connect() as target:
                copy_of.copy_to(target.connection.driver_connection)
            database._migrate()
        else:
            with database.writing() as db:
                tables.metadata.create_all(db, checkfirst=False)
                db.exec_driver_sql("CREATE TABLE alembic_version (version_num TEXT PRIMARY KEY)")
                db.exec_driver_sql("INSERT INTO alembic_version VALUES (?)", SCHEMA_VERSIONS[-1:])
        return database

    @classmethod
    def from_bytes(cls, contents: bytes) -> Self:
        """A database in memory, with what `to_bytes` gave."""
        database = cls("sqlite://")
        with database.engine.connect() as target:
            target.connection.deserialize(contents)
        return database

    def to_bytes(self) -> bytes:
        """The whole of a SQLite database, as its file would hold it."""
        with self._turn, self.engine.connect() as source:
            return source.connection.serialize()

    def guarded(self, guard: Callable[[], object]) -> Self:
        """The same database, where `guard` runs before each transaction and may refuse it."""
        view = copy.copy(self)
        view._guard = guard
        return view

    @property
    def file(self) -> Path | None:
        name = self.url.database
        return Path(name) if self.is_sqlite and name and name != ":memory:" else None

    @property
    def cannot_save(self) -> bool:
        """Whether a `StorageFullError` has come, and nothing has been saved since."""
        return self._last_write_failed.is_set()

    def close(self) -> None:
        self.unsaved.clear()
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Open a transaction for reading, which sees one moment throughout."""
        snapshot = "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        with self._transaction(snapshot) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Open a transaction that saves all or nothing.

        Raises `StorageFullError` if the database can only be read.
        """
        lock = (
            "BEGIN IMMEDIATE" if self.is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
        )
        with self._next_writer:
            try:
                with self._transaction(lock, is_writing=True) as connection:
                    # A transaction that changes nothing succeeds on a full disk too.
                    before = self._change_mark(connection) if self.cannot_save else None
                    yield connection
                    has_saved = self.cannot_save and self._change_mark(connection) != before
            except StorageFullError:
                self._last_write_failed.set()
                raise
            if has_saved:
                self._last_write_failed.clear()
            if self.file:
                sqlite_engine.checkpoint_if_due(self.engine, self.file)

    def copy_to(self, target: Any) -> None:
        """Make a consistent copy of a SQLite database, into an open sqlite3 connection."""
        with self._turn, self.engine.connect() as source:
            source.connection.backup(target)

    def scrub(self) -> None:
        """Remove deleted rows from where they linger: memory, and SQLite's write-ahead log."""
        self.unsaved.clear()
        if self.file:
            # This kind of checkpoint takes the write lock by itself.
            with self._transaction("PRAGMA wal_checkpoint(TRUNCATE)"):
                pass

    def _change_mark(self, connection: Connection) -> object:
        """A value that differs once this transaction has changed a row."""
        function = "total_changes" if self.is_sqlite else "txid_current_if_assigned"
        return connection.exec_driver_sql(f"SELECT {function}()").scalar()

    @contextmanager
    def _transaction(self, opening: str, *, is_writing: bool = False) -> Iterator[Connection]:
        self._guard()
        try:
            with self._turn, self.engine.begin() as connection:
                if is_writing and sqlite_engine.is_read_only(connection):
                    raise failures.storage_full("the database's disk is full or read-only")
                connection.exec_driver_sql(opening)
                yield connection
        except sa.exc.DBAPIError as error:
            raise failures.explained(error.orig or error, was_writing=is_writing) from None

    def _sqlite(self) -> sa.Engine:
        if self.file:
            sqlite_files.prepare_to_open(self.file)
        return sqlite_engine.create(self.url, self.file)

    def _server(self) -> sa.Engine:
        if self.url.get_backend_name() != "postgresql":
            raise sa.exc.ArgumentError
        url = self.url.set(query=_SERVER_PATIENCE | dict(self.url.query))
        return sa.create_engine(url, pool_pre_ping=True, hide_parameters=True)

    def _migrate(self) -> None:
        with self.reading() as connection:
            is_current = _schema_version(connection) == SCHEMA_VERSIONS[-1]
            # A restored backup comes without the write-ahead log.
            journal = self.file and connection.exec_driver_sql("PRAGMA journal_mode").scalar()
        if not is_current:
            try:
                self._upgrade()
            except StorageFullError:
                raise StoreError(
                    "The database has to be set up for this release, but its disk is full or it "
                    "is read-only. Nothing was changed. Make room or allow writing, then try again."
                ) from None
        if self.file and journal != "wal":
            # Lets readers go on while someone writes. It only fails if another process is at it.
            with suppress(StoreError), self._transaction("PRAGMA journal_mode = WAL"):
                pass

    def _upgrade(self) -> None:
        from alembic import command
        from alembic.config import Config

        with _MIGRATING, self.writing() as connection:
            # Asked again under the lock, since another process may have done it meanwhile.
            version = _schema_version(connection)
            if is_upgrade := version in SCHEMA_VERSIONS[:-1]:
                self._announce_and_back_up(str(version))
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")
        if is_upgrade:
            _log.warning("The database is upgraded.")

    def _announce_and_back_up(self, version: str) -> None:
        """Say that an upgrade begins, and back a SQLite file up first.

        It logs warnings, which reach standard error where no logging is set up.
        """
        _log.warning("Upgrading the database from schema %s to %s.", version, SCHEMA_VERSIONS[-1])
        if self.file:
            backup = sqlite_files.beside(self.file, f"schema-{version}")
            sqlite_files.copy(self.file, backup)
            _log.warning("It was first backed up to %s. Delete that once all is well.", backup)
        else:
            _log.warning("GlucoDay makes no backup of PostgreSQL. Going back needs your pg_dump.")


def _schema_version(connection: Connection) -> str | None:
    """The database's schema version, or None if it is empty. A newer one is refused."""
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    version = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if version is not None and version not in SCHEMA_VERSIONS:
        raise StoreError(
            f"The database is from a newer GlucoDay (schema {version}; this one knows up to "
            f"{SCHEMA_VERSIONS[-1]}), and was left untouched. Upgrade GlucoDay."
        )
    return version
