"""The labels of a query's series: their keys, and their attributes."""

from collections.abc import Callable
from functools import cached_property
from threading import RLock

from sqlalchemy import Connection

from forescore.basics.arrays import Indices, Mask
from forescore.basics.messages import Notice
from forescore.cases.attributes import Attributes, lacking_series
from forescore.cases.labels import Labels
from forescore.tables.read.stack import fold
from forescore_service.monitors.attributes import load_attributes
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.series import forecast_series, key_labels

_BYTES_A_SERIES = 400
_BYTES_AN_ATTRIBUTE = 100


class SeriesLabels:
    """Each is read when it is first needed, in a `turn` at the connection."""

    def __init__(
        self, connection: Connection, monitor: Monitor, turn: RLock, reserve: Callable[[int], None]
    ) -> None:
        self._connection, self._monitor = connection, monitor
        self._turn, self._reserve = turn, reserve
        self._of_attributes: dict[str, Labels] = {}

    @cached_property
    def keys(self) -> dict[str, Labels]:
        self._reserve(_BYTES_A_SERIES * self._monitor.state.series)
        with self._turn:
            return key_labels(self._connection, self._monitor)

    @cached_property
    def attributes(self) -> Attributes:
        with self._turn:
            columns = load_attributes(self._connection, self._monitor)
        self._reserve(_BYTES_AN_ATTRIBUTE * sum(map(len, columns.values())))
        if not columns:
            return Attributes({}, {})
        return Attributes.joined_on(columns, self._monitor.settings.keys)

    def attribute_named(self, name: str) -> str | None:
        return next((each for each in (name, fold(name)) if each in self.attributes.columns), None)

    @cached_property
    def _rows(self) -> Indices:
        return self.attributes.rows_of([self.keys[name] for name in self.attributes.keys])

    def __getitem__(self, name: str) -> Labels:
        if name in self._monitor.settings.keys:
            return self.keys[name]
        if name not in self._of_attributes:
            self._of_attributes[name] = self.attributes.values(name, self._rows)
        return self._of_attributes[name]

    def lacking(self, attribute: str, among: Mask) -> list[Notice]:
        """Of the series that have forecasts."""
        if not (is_lacking := among & self[attribute].is_null()).any():
            return []
        with self._turn:
            is_lacking &= forecast_series(self._connection, self._monitor)
        return lacking_series(
            attribute, [self.keys[name] for name in self.attributes.keys], is_lacking
        )
