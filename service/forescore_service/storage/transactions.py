"""Transactions on a database in this release's format. They block: use them off the event loop."""

import contextlib
import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, exc

from forescore_service.problems import unavailable
from forescore_service.storage import migrations
from forescore_service.storage.connections import database_at

_STEPS_BETWEEN_CHECKS = 10**6  # of SQLite's virtual machine: some milliseconds

_log = logging.getLogger(__name__)
_migrating = threading.Lock()  # Alembic keeps its state in globals


class Storage:
    def __init__(self, url: str | None) -> None:
        self._database = database_at(url)

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection | None]:
        """One snapshot, or None if nothing was ever written."""
        with _outages_as_problems():
            if not self._database.exists():
                yield None
                return
            with self._database.reading() as connection:
                revision = migrations.revision_of(connection)
                if revision in (None, migrations.REVISIONS[0]):
                    yield connection if revision else None
                    return
            self._migrate()
            with self._database.reading() as connection:
                yield connection

    def close(self) -> None:
        self._database.engine.dispose()

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        # The format is checked each time, as a newer replica may have migrated it since.
        with _outages_as_problems():
            with self._database.writing() as connection:
                if migrations.revision_of(connection) == migrations.REVISIONS[0]:
                    yield connection
                    return
            self._migrate()
            with self._database.writing() as connection:
                yield connection

    def _migrate(self) -> None:
        with _migrating, self._database.writing() as connection:
            migrations.upgrade(connection)


@contextlib.contextmanager
def _outages_as_problems() -> Iterator[None]:
    try:
        yield
    except (exc.DataError, exc.IntegrityError):
        raise  # the fault is ours, and trying again would not help
    except (exc.DBAPIError, exc.TimeoutError, sqlite3.OperationalError, OSError) as error:
        cause = error.orig if isinstance(error, exc.DBAPIError) else error
        _log.error("The history database is unavailable: %s", cause)
        detail = "The history database is unavailable or busy; the log has the cause."
        raise unavailable(f"{detail} It is safe to send the request again.", seconds=5) from None


@contextlib.contextmanager
def for_a_long_query(connection: Connection, seconds: float) -> Iterator[None]:
    """The database stops working once nobody waits for the answer."""
    if connection.dialect.name != "sqlite":
        # Until a new series has statistics, the planner takes it for tiny and would nest loops.
        connection.exec_driver_sql(
            f"SET LOCAL statement_timeout = {seconds * 1000:.0f}; SET LOCAL enable_nestloop = off;"
            " SET LOCAL work_mem = '32MB'"
        )
        yield
        return
    deadline = time.monotonic() + seconds
    sqlite: Any = connection.connection.driver_connection
    sqlite.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_BETWEEN_CHECKS)
    try:
        yield
    finally:
        sqlite.set_progress_handler(None, 0)
