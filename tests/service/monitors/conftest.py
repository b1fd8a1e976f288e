import itertools

import pytest

from forescore_service.history.store import store_of
from forescore_service.settings import Settings
from tests.answers import ok
from tests.servers import running_server
from tests.service.monitors.local import Local

_NUMBERS = itertools.count()


class Remote:
    """One monitor on a real server."""

    def __init__(self, client, **settings):
        self.client, self.path = client, f"/v1/monitors/m{next(_NUMBERS)}"
        assert client.put(self.path, json=settings).status_code == 201

    def put(self, **settings):
        return ok(self.client.put(self.path, json=settings))

    def status(self):
        return ok(self.client.get(self.path))

    def post(self, part, **fields):
        return self.client.post(f"{self.path}/{part}", json=fields)

    def forecast(self, **fields):
        return ok(self.post("forecasts", **fields))

    def observe(self, **fields):
        return ok(self.post("observations", **fields))

    def get(self, part, /, **parameters):
        return self.client.get(f"{self.path}/{part}", params=parameters)

    def scores(self, **parameters):
        return ok(self.get("scores", **parameters))

    def means(self, **parameters):
        return [row["mean"] for row in self.scores(**parameters)]


@pytest.fixture(scope="module")
def stored_server(module_database_url):
    """On SQLite, and on PostgreSQL."""
    with running_server(database_url=module_database_url) as running:
        yield running


@pytest.fixture
def new_monitor(stored_server):
    return lambda **settings: Remote(stored_server.client, **settings)


@pytest.fixture
def local(database_url):
    """Not yet created, in an empty database."""
    yield Local(database_url)
    store_of(Settings(database_url=database_url)).close()
