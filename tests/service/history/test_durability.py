"""Recording through real servers, which share a database, are killed, or lose their database."""

import contextlib
import itertools
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from forescore_service.history.store import Store
from tests.databases import PASSWORD, running_postgres
from tests.servers import running_server
from tests.stored import DAY, column, stored

pytestmark = pytest.mark.slow

PATH = "/v1/score/crps_normal"
CASE = {"obs": 0, "mu": 0, "sigma": 1}
STATIONS = 200


def record(server, run, series="s"):
    labels = {"time": DAY, "run": run, "station": list(range(STATIONS))}
    body = CASE | {"obs": [0] * STATIONS, "group_by": labels, "record": series}
    return server.client.post(PATH, json=body)


def groups_by_run(store):
    return Counter(labels["run"] for labels in column(store, "labels"))


def test_two_servers_start_on_an_empty_database_and_lose_no_write(database_url, store):
    with (
        running_server(database_url=database_url) as one,
        running_server(database_url=database_url) as other,
        ThreadPoolExecutor(8) as pool,
    ):
        runs = sorted([*range(20)] * 2)  # each goes to both servers at once
        answers = list(pool.map(record, itertools.cycle([one, other]), runs))
    assert [answer.status_code for answer in answers] == [200] * 40
    assert groups_by_run(store) == dict.fromkeys(range(20), STATIONS)


def test_a_killed_server_leaves_each_request_whole_or_absent(database_url, store):
    acknowledged, runs = [], itertools.count()

    def write_until_killed(server):
        with contextlib.suppress(httpx.TransportError):
            for run in runs:
                record(server, run).raise_for_status()
                acknowledged.append(run)

    with running_server(database_url=database_url) as server, ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write_until_killed, server) for _ in range(4)]
        deadline = time.monotonic() + 60
        while len(acknowledged) < 20 and time.monotonic() < deadline:
            time.sleep(0.05)
        server.process.kill()
        for writer in writers:
            writer.result()
    found = groups_by_run(store)
    assert len(acknowledged) >= 20
    assert found.keys() >= set(acknowledged)
    assert set(found.values()) == {STATIONS}


def assert_only_recording_fails(server):
    refused = record(server, "refused")
    assert refused.status_code == 503
    assert "Retry-After" in refused.headers
    assert PASSWORD not in refused.text
    assert server.client.post(PATH, json=CASE).status_code == 200
    assert server.client.get("/health/ready").status_code == 200


def test_scoring_outlives_postgresql_and_recording_recovers():
    with running_postgres() as postgres:
        postgres.stop()
        url = postgres.url().replace("postgresql:", "postgres:")
        with running_server(database_url=url) as server:
            for run in range(2):  # down from the start, then down with connections open
                assert_only_recording_fails(server)
                postgres.start()
                assert record(server, run).status_code == 200
                postgres.stop()
            postgres.start()
            assert record(server, 2).status_code == 200
            assert "database is unavailable" in server.log()
            assert PASSWORD not in server.log()
        with contextlib.closing(Store(url)) as store:
            assert groups_by_run(store) == dict.fromkeys(range(3), STATIONS)


def test_the_default_file_is_made_by_the_first_recording_that_can_make_it(tmp_path):
    with running_server(env={"XDG_DATA_HOME": str(tmp_path)}) as server:
        assert server.client.post(PATH, json=CASE).status_code == 200
        assert server.client.get("/v1/history").json() == {"series": []}
        assert list(tmp_path.iterdir()) == []

        (tmp_path / "forescore").touch()  # in the folder's way
        assert_only_recording_fails(server)
        (tmp_path / "forescore").unlink()
        assert record(server, 0).status_code == 200
    with contextlib.closing(Store(f"sqlite:///{tmp_path}/forescore/history.db")) as store:
        assert len(stored(store)) == STATIONS
