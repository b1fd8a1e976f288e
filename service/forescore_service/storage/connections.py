"""Connecting to SQLite and to PostgreSQL, and beginning a transaction in each."""

import contextlib
import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from psycopg import ProgrammingError
from sqlalchemy import URL, Connection, NullPool, create_engine, event
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from forescore_service.problems import unavailable
from forescore_service.settings import variable_of
from forescore_service.storage.location import default_file
from forescore_service.storage.postgres_urls import check_parameters, read_url
from forescore_service.storage.sqlite_files import inode_of, sharing

_log = logging.getLogger(__name__)

_CONNECT_SECONDS = 3
LOCK_SECONDS = 15

# libpq's parameters, which the URL may override. The last four notice a server that has vanished.
_POSTGRES_DEFAULTS = {
    "application_name": "forescore",
    "client_encoding": "utf8",
    "connect_timeout": str(_CONNECT_SECONDS),
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class Sqlite:
    def __init__(self, file: Path) -> None:
        self._file = file
        self._last_inode: int | None = None
        # SQLite's writers poll for its lock, and one can starve. A process's own queue here.
        self._turn = threading.Lock()
        self.engine = create_engine(
            URL.create("sqlite", database=str(file)),
            connect_args={"timeout": LOCK_SECONDS, "isolation_level": None},
            poolclass=NullPool,  # a kept connection would outlive the file's removal
            hide_parameters=True,
        )
        event.listen(self.engine, "connect", _set_up_sqlite)

    def exists(self) -> bool:
        inode = inode_of(self._file)
        if self._last_inode not in (None, inode):
            warning = "%s was removed or replaced. History is now only what that path holds."
            _log.warning(warning, self._file)
        self._last_inode = inode
        return inode is not None

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        if not self._turn.acquire(timeout=LOCK_SECONDS):
            raise TimeoutError("Other requests kept the database locked")
        try:
            with self._transaction("BEGIN IMMEDIATE") as connection:
                yield connection
        finally:
            self._turn.release()

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        if not self.exists():
            sqlite3.connect(self._file).close()  # makes it, so that there is a file to watch
            self._last_inode = inode_of(self._file)
        with sharing(self._file, LOCK_SECONDS) as files, self.engine.connect() as connection:
            try:
                files.note_opened()
                with connection.begin():
                    connection.exec_driver_sql(begin)
                    yield connection
            finally:
                _empty_the_log(connection, wait=not files.are_in_place())
            files.require_in_place()  # after the commit, or a removal could slip in before it


def _empty_the_log(connection: Connection, *, wait: bool) -> None:
    """Then removing the log loses nothing, and it cannot spoil a file that takes this one's place.

    If another transaction is in the way, that one empties the log when it ends.
    """
    with contextlib.suppress(SQLAlchemyError):  # what was committed is durable in the log
        if not wait:
            connection.exec_driver_sql("PRAGMA busy_timeout = 0")
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").close()


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # When two processes turn WAL on at once, one fails without waiting for the lock.
    deadline = time.monotonic() + LOCK_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if "BUSY" not in error.sqlite_errorname or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # macOS's fsync stops at the drive's cache
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA schema_version").close()  # a first read opens the log


class Postgres:
    def __init__(self, url: URL) -> None:
        self.engine = create_engine(
            url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query}),
            # A prepared statement keeps a plan made for other sizes, and trips up poolers.
            connect_args={"prepare_threshold": None},
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            pool_timeout=LOCK_SECONDS,
            hide_parameters=True,
        )
        check_parameters(self.engine.dialect.create_connect_args(self.engine.url)[1])

    def exists(self) -> bool:
        return True

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY;"
                f" SET LOCAL lock_timeout = '{LOCK_SECONDS}s'; SET LOCAL jit = off"
            )
            yield connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            # The last setting frees the locks of a replica that vanished while it wrote.
            connection.exec_driver_sql(
                f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'; SET LOCAL jit = off;"
                " SELECT set_config('synchronous_commit', 'on', true)"
                " WHERE current_setting('synchronous_commit') = 'off';"
                " SET LOCAL idle_in_transaction_session_timeout = '60s'"
            )
            yield connection


def database_at(given: str | None) -> Sqlite | Postgres:
    """Connects to nothing and makes no file."""
    if given is None:
        return Sqlite(default_file())
    # Their messages may quote the password.
    with contextlib.suppress(ArgumentError, ProgrammingError, TypeError, ValueError):
        url = read_url(given)
        # An unescaped @ in a password would make the rest of it the host, which errors name.
        password_is_cut = url.password is not None and given.split(":", 2)[2].count("@") > 1
        if url.get_backend_name() in ("postgres", "postgresql") and not password_is_cut:
            return Postgres(url)
        if url.drivername == "sqlite" and url.database and url.database != ":memory:":
            return Sqlite(Path(url.database).absolute())
    raise unavailable(
        f"{variable_of('database_url')} is neither sqlite:///path/to/file nor"
        " postgresql://user:password@host:port/name, with any other @ written as %40"
        " and only libpq's parameters and values after a ?.",
        seconds=60,
    )
