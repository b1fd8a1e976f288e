"""Connecting to SQLite and to PostgreSQL, and beginning a transaction in each."""

import contextlib
import sqlite3
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import platformdirs
from sqlalchemy import URL, Connection, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from forescore_service.problems import unavailable
from forescore_service.settings import variable_of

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
        # SQLite's writers poll for its lock, and one can starve. A process's own queue here.
        self._turn = threading.Lock()
        self.engine = create_engine(
            URL.create("sqlite", database=str(file)),
            connect_args={"timeout": LOCK_SECONDS, "isolation_level": None},
            max_overflow=-1,
            hide_parameters=True,
        )
        event.listen(self.engine, "connect", _set_up_sqlite)

    def exists(self) -> bool:
        return self._file.exists()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:  # rolling back drops a query's temporary table
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        if not self._turn.acquire(timeout=LOCK_SECONDS):
            raise TimeoutError("Other requests kept the database locked")
        try:
            with self.engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            self._turn.release()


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
        return Sqlite(platformdirs.user_data_path("forescore", appauthor=False) / "history.db")
    with contextlib.suppress(ArgumentError, ValueError):  # their messages may quote the password
        url = make_url(given)
        # An unescaped @ in a password would make the rest of it the host, which errors name.
        password_is_cut = url.password is not None and given.split(":", 2)[2].count("@") > 1
        if url.get_backend_name() in ("postgres", "postgresql") and not password_is_cut:
            return Postgres(url)
        if url.drivername == "sqlite" and url.database and url.database != ":memory:":
            return Sqlite(Path(url.database).absolute())
    raise unavailable(
        f"{variable_of('database_url')} is neither sqlite:///path/to/file nor"
        " postgresql://user:password@host/name, with any other @ written as %40.",
        seconds=60,
    )
