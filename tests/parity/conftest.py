import pytest

from tests.servers import running_server


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('parity')}/monitors.db"
    with running_server(database_url=url) as running:
        yield running.client
