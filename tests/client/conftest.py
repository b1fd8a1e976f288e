import itertools

import pytest

from forescore_client import Monitor, remote
from tests.client.stand_in import LIMIT
from tests.servers import running_server

_NUMBERS = itertools.count()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that the client would have slept. No request goes by way of a proxy."""
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(remote, "sleep", (asked := []).append)
    return asked


@pytest.fixture(scope="session")
def small_server():
    with running_server(max_body_bytes=LIMIT, max_monitor_series=100) as running:
        yield running


@pytest.fixture
def make_monitor():
    def make(server, **settings):
        monitor = Monitor(f"client é?#{next(_NUMBERS)}", server.url)
        monitor.configure(**{"keys": ["station"], "rules": ["crps_ensemble"], **settings})
        return monitor

    return make
