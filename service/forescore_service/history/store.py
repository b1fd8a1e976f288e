"""The store of recorded scores. Its methods block, so call them off the event loop."""

import threading
from collections.abc import Mapping, Sequence

from forescore.basics.messages import Notice
from forescore_service.history.deleting import delete_groups, delete_series
from forescore_service.history.entries import Prepared, check_series
from forescore_service.history.query import Query
from forescore_service.history.writing import Written, write_series
from forescore_service.settings import Settings
from forescore_service.storage.transactions import Storage

_stores: dict[str | None, "Store"] = {}
_making = threading.Lock()


class Store(Storage):
    def record(self, series: str, prepared: Sequence[Prepared]) -> list[Notice]:
        """Returns warnings."""
        written = self.record_all({series: prepared}).get(series, [])
        return [warning for each in written for warning in each.warnings]

    def record_all(self, by_series: Mapping[str, Sequence[Prepared]]) -> dict[str, list[Written]]:
        """Writes everything or nothing, durably. Answers for each recording that has groups."""
        # In order of name, so that two requests never wait for each other's series.
        wanted = {
            name: recordings
            for name in sorted(by_series)
            if (recordings := [each for each in by_series[name] if each.count])
        }
        if not wanted:
            return {}
        written = {}
        with self.writing() as connection:
            for name, recordings in wanted.items():
                check_series(name)
                written[name] = write_series(connection, name, recordings)
        return written

    def delete_groups(self, series: str, query: Query) -> int:
        with self.writing() as connection:
            return delete_groups(connection, series, query)

    def delete(self, series: str) -> bool:
        """Whether there was such a series."""
        with self.reading() as connection:
            if connection is None:
                return False
        with self.writing() as connection:
            return delete_series(connection, series)


def store_of(settings: Settings) -> Store:
    url = settings.database_url.get_secret_value() if settings.database_url else None
    with _making:
        if url not in _stores:
            _stores[url] = Store(url)
        return _stores[url]
