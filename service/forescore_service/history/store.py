"""The store of recorded scores. Its methods block, so call them off the event loop."""

import contextlib
import logging
import threading
from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import Connection, exc

from forescore_service.history.entries import Prepared, check_series
from forescore_service.history.writing import delete_series, write_series
from forescore_service.problems import unavailable
from forescore_service.settings import Settings
from forescore_service.storage import migrations
from forescore_service.storage.connections import database_at

_log = logging.getLogger(__name__)
_stores: dict[str | None, "Store"] = {}
_making = threading.Lock()
_migrating = threading.Lock()  # Alembic keeps its state in globals


class Store:
    def __init__(self, url: str | None) -> None:
        self._database = database_at(url)

    def record(self, series: str, prepared: Sequence[Prepared]) -> list[str]:
        return self.record_all({series: prepared})

    def record_all(self, by_series: Mapping[str, Sequence[Prepared]]) -> list[str]:
        """Writes everything or nothing, durably, and returns warnings."""
        # In order of name, so that two requests never wait for each other's series.
        wanted = {
            name: recordings
            for name in sorted(by_series)
            if (recordings := [each for each in by_series[name] if each.count])
        }
        if not wanted:
            return []
        warnings = []
        with self._writing() as connection:
            for name, recordings in wanted.items():
                check_series(name)
                warnings += write_series(connection, name, recordings)
        return list(dict.fromkeys(warnings))

    def delete(self, series: str) -> bool:
        """Whether there was such a series."""
        with self.reading() as connection:
            if connection is None:
                return False
        with self._writing() as connection:
            return delete_series(connection, series)

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection | None]:
        """One snapshot of history, or None if nothing was ever recorded."""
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
    def _writing(self) -> Iterator[Connection]:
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
    except (exc.DBAPIError, exc.TimeoutError, OSError) as error:
        cause = error.orig if isinstance(error, exc.DBAPIError) else error
        _log.error("The history database is unavailable: %s", cause)
        detail = "The history database is unavailable or busy; the log has the cause."
        raise unavailable(f"{detail} It is safe to send the request again.", seconds=5) from None


def store_of(settings: Settings) -> Store:
    url = settings.database_url.get_secret_value() if settings.database_url else None
    with _making:
        if url not in _stores:
            _stores[url] = Store(url)
        return _stores[url]
