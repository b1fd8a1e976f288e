"""Connecting to SQLite and to PostgreSQL, and beginning a transaction in each.

A URL that could never connect is refused unused, and SQLite's files are guarded against being
removed or replaced while they are open.

SQLite goes on writing to a file that has lost its name, and pairs a database with whatever log
lies beside it. So each connection holds a shared lock on a file that says which files are open,
and no process connects to other files under the same names until those connections have closed.
"""

import contextlib
import logging
import os
import re
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict, make_conninfo, timeout_from_conninfo
from sqlalchemy import URL, Connection, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from forescore_service import variable_of
from forescore_service.problems import unavailable
from forescore_service.storage.location import default_file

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
            # The threads of one query take turns at its connection.
            connect_args={
                "timeout": LOCK_SECONDS,
                "isolation_level": None,
                "check_same_thread": False,
            },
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
        event.listen(self.engine, "do_execute", _execute_in_binary)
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


def _execute_in_binary(cursor: Any, statement: str, parameters: Any, context: Any) -> bool:
    """For queries of blobs, which as text would come as hexadecimal digits."""
    if is_binary := bool(context and context.execution_options.get("binary")):
        cursor.execute(statement, parameters, binary=True)
    return is_binary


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


_HOSTS = re.compile(r"[\w+]+://(?:[^:/]*(?::[^@]*)?@)?(?P<hosts>[^/?]*)")
_CHOICES = {
    "sslmode": "disable allow prefer require verify-ca verify-full",
    "gssencmode": "disable prefer require",
    "channel_binding": "disable prefer require",
    "target_session_attrs": "any read-write read-only primary standby prefer-standby",
    "load_balance_hosts": "disable random",
}


def read_url(given: str) -> URL:
    """SQLAlchemy takes several hosts only in the query, so they are moved there."""
    found = _HOSTS.match(given)
    if found is None or "," not in found["hosts"]:
        return make_url(given)
    hosts = conninfo_to_dict(f"postgresql://{found['hosts']}")
    url = make_url(given[: found.start("hosts")] + given[found.end("hosts") :])
    return url.set(query={**{name: str(value) for name, value in hosts.items()}, **url.query})


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Raises ValueError or psycopg's ProgrammingError, whose messages may quote the password."""
    of_psycopg = ("context", "prepare_threshold")
    for_libpq = {name: value for name, value in parameters.items() if name not in of_psycopg}
    make_conninfo(**for_libpq)
    timeout_from_conninfo(for_libpq)
    for port in filter(None, str(for_libpq.get("port", "")).split(",")):
        if not 0 < int(port) < 2**16:
            raise ValueError("port")
    for name, choices in _CHOICES.items():
        if name in for_libpq and for_libpq[name] not in choices.split():
            raise ValueError(name)


if sys.platform != "win32":
    import fcntl

_SUFFIXES = ("", "-wal", "-shm")
_NOTE_BYTES = 128  # always the same, so that one write replaces the note


def inode_of(file: Path | str) -> int | None:
    try:
        return Path(file).stat().st_ino
    except FileNotFoundError:
        return None


class OpenFiles:
    """The database, its log and the log's index, as one connection has them."""

    def __init__(self, file: Path, lock: int) -> None:
        self._file = file
        self._lock = lock
        self._inodes = self._on_disk()

    def note_opened(self) -> None:
        """Connecting may have made the log and its index, but must leave the database as it was."""
        self._inodes[1:] = self._on_disk()[1:]
        self._write_note()
        self.require_in_place()

    def are_in_place(self) -> bool:
        return self._inodes == self._on_disk()

    def require_in_place(self) -> None:
        if not self.are_in_place():
            raise OSError(f"{self._file}, or its -wal or -shm, was removed or replaced while open")

    def try_to_share(self) -> bool:
        """Fails while other connections have other files open under these names."""
        if sys.platform == "win32":  # where an open file cannot be removed
            return True
        fcntl.flock(self._lock, fcntl.LOCK_SH)
        self._inodes = self._on_disk()
        if os.pread(self._lock, _NOTE_BYTES, 0) == self._note():
            return True
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fcntl.flock(self._lock, fcntl.LOCK_UN)
            return False
        self._write_note()
        fcntl.flock(self._lock, fcntl.LOCK_SH)
        return True

    def _on_disk(self) -> list[int | None]:
        target = self._file.resolve()  # SQLite keeps the log beside a link's target
        return [inode_of(f"{target}{suffix}") for suffix in _SUFFIXES]

    def _write_note(self) -> None:
        os.lseek(self._lock, 0, os.SEEK_SET)
        os.write(self._lock, self._note())

    def _note(self) -> bytes:
        return str(self._inodes).encode().ljust(_NOTE_BYTES)


@contextlib.contextmanager
def sharing(file: Path, seconds: float) -> Iterator[OpenFiles]:
    """To be held from before connecting until after closing."""
    # A file of its own, as closing one of SQLite's would drop this process's locks on it.
    lock = os.open(f"{file.resolve()}-lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        files = OpenFiles(file, lock)
        deadline = time.monotonic() + seconds
        while not files.try_to_share():
            if time.monotonic() > deadline:
                raise TimeoutError(f"{file} was removed or replaced, and the old one is still open")
            time.sleep(0.002)
        yield files
    finally:
        os.close(lock)
