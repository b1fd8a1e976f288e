"""A monitor in the test's own process, for what a server would hide or slow down."""

import polars as pl

from forescore.basics.limits import UNLIMITED, Context
from forescore.cases.labels import Labels
from forescore.options.declarations import Options
from forescore_client.exchange import Request
from forescore_service.commands.monitor.local import Local as LocalBackend
from forescore_service.history.query import parse_query
from forescore_service.monitors import arrays
from forescore_service.monitors.means import mean_rows
from forescore_service.monitors.selection import MonitorQuery
from forescore_service.monitors.status import status_of
from forescore_service.monitors.store import Monitors
from forescore_service.settings import Settings


class Local:
    def __init__(self, url, name="m"):
        self.store, self.name = Monitors(Settings(database_url=url)), name
        self.backend = LocalBackend(Settings(database_url=url))

    def get(self, part="", **parameters):
        """The answer of a route, with the warnings of its header."""
        query = [(name, str(value)) for name, value in parameters.items()]
        return self.backend.ask(Request("GET", self.name, part, query))

    def put(self, **settings):
        self.store.put(self.name, settings)
        return self

    def put_attributes(self, **columns):
        labels = {
            name: Labels.of(pl.Series(name, each, strict=False).cast(str))
            for name, each in columns.items()
        }
        return self.store.put_attributes(self.name, labels)

    def read_forecasts(self, **fields):
        monitor = self.store.get(self.name)
        return monitor, arrays.read_forecasts(fields, monitor, UNLIMITED)

    def forecast(self, **fields):
        return self.store.post_forecasts(*self.read_forecasts(**fields))

    def observe(self, **fields):
        monitor = self.store.get(self.name)
        posted = arrays.read_observations(fields, monitor, UNLIMITED)
        return self.store.post_observations(monitor, posted)

    def status(self):
        with self.store.reading(self.name) as found:
            return status_of(*found)

    def scores(self, warnings=None, **parameters):
        query = parse_query(list(parameters.items()))
        warnings = [] if warnings is None else warnings
        with self.store.reading(self.name) as found:
            options = Options(group_by=query.group_by)
            return mean_rows(MonitorQuery(*found, query, options, Context(), warnings))
