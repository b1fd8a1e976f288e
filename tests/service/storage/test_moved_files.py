"""A database that is removed or replaced under a running service."""

import contextlib
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import event

from forescore_service.history.store import Store
from forescore_service.problems import Problem
from tests.servers import running_server
from tests.stored import DAY, group, prepared


def write(file, series):
    with contextlib.closing(Store(f"sqlite:///{file}")) as store:
        store.record(series, [prepared(group())])


def series_in(file):
    with contextlib.closing(sqlite3.connect(file)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return {name for (name,) in connection.execute("SELECT name FROM forescore_series")}


def replace(file):
    write(file.with_name("backup.db"), "restored")
    file.with_name("backup.db").rename(file)


def remove(*suffixes):
    def act(file):
        for suffix in suffixes:
            Path(f"{file}{suffix}").unlink(missing_ok=True)

    return act


# Each with the series that it leaves of a database that held "before".
MISHAPS = {
    "removed": (remove(""), set()),
    "removed with its log": (remove("", "-wal", "-shm"), set()),
    "folder removed": (lambda file: shutil.rmtree(file.parent), set()),
    "replaced": (replace, {"restored"}),
    "log removed": (remove("-wal"), {"before"}),
    "index removed": (remove("-shm"), {"before"}),
    "log and index removed": (remove("-wal", "-shm"), {"before"}),
}
each_mishap = pytest.mark.parametrize(("mishap", "left"), MISHAPS.values(), ids=MISHAPS)


def record(server, series):
    body = {"obs": 0, "mu": 0, "sigma": 1, "group_by": {"time": DAY}, "record": series}
    headers = {"Connection": "close"}  # so that requests reach every worker
    return server.client.post("/v1/score/crps_normal", json=body, headers=headers).status_code


def listed(server):
    answer = server.client.get("/v1/history", headers={"Connection": "close"})
    return {series["name"] for series in answer.raise_for_status().json()["series"]}


@pytest.fixture(scope="module", params=[1, pytest.param(2, marks=pytest.mark.slow)])
def serving(request, tmp_path_factory):
    file = tmp_path_factory.mktemp("moved") / "data" / "history.db"
    with running_server(database_url=f"sqlite:///{file}", workers=request.param) as server:
        yield server, file


@pytest.fixture
def service(serving):
    server, file = serving
    shutil.rmtree(file.parent, ignore_errors=True)
    assert {record(server, "before") for _ in range(4)} == {200}
    return serving


@each_mishap
def test_reads_and_writes_follow_the_path(service, mishap, left):
    server, file = service
    mishap(file)
    assert [listed(server) for _ in range(4)] == [left] * 4
    later = {f"after{number}" for number in range(4)}
    assert {record(server, name) for name in later} == {200}
    assert listed(server) == series_in(file) == left | later


@each_mishap
def test_old_files_that_another_process_still_reads_spoil_nothing(service, mishap, left):
    server, file = service
    reader = Store(f"sqlite:///{file}")
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(Problem, match="unavailable"), reader.reading():  # noqa: PT012
            assert record(server, "logged") == 200  # the reader keeps this in the log
            mishap(file)
            after = pool.submit(record, server, "after")
            wait([after], timeout=0.2)
        assert after.result() == 200
    assert series_in(file) == left | {"after"} | ({"logged"} if "before" in left else set())


@each_mishap
def test_a_mishap_just_before_the_commit_is_not_acknowledged(tmp_path, mishap, left):
    file = tmp_path / "data" / "history.db"
    write(file, "before")
    with contextlib.closing(Store(f"sqlite:///{file}")) as store:
        event.listen(store._database.engine, "commit", lambda _: mishap(file), once=True)
        with pytest.raises(Problem, match="send the request again"):
            store.record("during", [prepared(group())])
        store.record("during", [prepared(group())])
    assert series_in(file) == left | {"during"}


def test_a_file_that_is_moved_away_is_whole_and_the_log_says_so(tmp_path, caplog):
    with contextlib.closing(Store(f"sqlite:///{tmp_path}/history.db")) as store:
        store.record("before", [prepared(group())])
        assert "removed or replaced" not in caplog.text
        (tmp_path / "history.db").rename(tmp_path / "kept.db")
        store.record("after", [prepared(group())])
    assert series_in(tmp_path / "kept.db") == {"before"}
    assert series_in(tmp_path / "history.db") == {"after"}
    assert "removed or replaced" in caplog.text


@pytest.mark.slow
def test_a_dropped_postgresql_database_takes_nothing_until_it_is_made_again(postgres):
    url = postgres.new_database()
    name = url.rpartition("/")[2]
    with (
        running_server(database_url=url) as server,
        psycopg.connect(postgres.url(), autocommit=True) as admin,
    ):
        assert record(server, "before") == 200
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
        assert record(server, "refused") == 503
        admin.execute(f"CREATE DATABASE {name}")
        assert record(server, "after") == 200
        assert listed(server) == {"after"}
