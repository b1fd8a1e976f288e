"""Database URLs with several hosts, and those that could never connect."""

import subprocess

import pytest

from forescore_service.problems import Problem
from forescore_service.storage.connections import database_at
from tests.databases import PASSWORD
from tests.servers import FORESCORE, HOST, free_port, running_server
from tests.stored import DAY


@pytest.mark.parametrize(
    ("rest", "host", "port"),
    [
        ("one:1,two:2/db", "one,two", "1,2"),
        ("one,two:2/db?sslmode=require", "one,two", ",2"),
        ("one,two/db", "one,two", ","),
        ("[::1]:1,two:2/db", "::1,two", "1,2"),
        ("/db?host=one:1&host=two:2", "one,two", "1,2"),
        ("one:1/db", "one", 1),
    ],
)
def test_hosts_are_read_as_libpq_reads_them(rest, host, port):
    engine = database_at(f"postgresql://me:a,b/c%40@{rest}").engine
    read = engine.dialect.create_connect_args(engine.url)[1]
    assert (read["host"], read["port"]) == (host, port)
    assert (read["user"], read["password"], read["dbname"]) == ("me", "a,b/c@", "db")


@pytest.mark.parametrize(
    "rest",
    [
        *["one:x/db", "one:99999/db", "one:1,two:x/db", "[::1,two/db", "a@one,two/db"],
        *["one/db?sslmod=require", "one/db?sslmode=requir", "one/db?connect_timeout=soon"],
    ],
)
def test_a_url_that_could_never_connect_is_refused(rest):
    with pytest.raises(Problem, match="FORESCORE_DATABASE_URL") as caught:
        database_at(f"postgresql://me:{PASSWORD}@{rest}")
    assert PASSWORD not in str(caught.value.body)


def test_a_malformed_url_keeps_the_service_from_starting():
    url = f"postgresql//me:{PASSWORD}@{HOST}/db"
    command = [*FORESCORE, "serve", "--port", "0", "--database-url", url]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.startswith("forescore: FORESCORE_DATABASE_URL")
    assert done.stderr.count("\n") == 1
    assert PASSWORD not in done.stderr


@pytest.mark.slow
def test_a_host_that_is_down_is_passed_over(postgres):
    url = postgres.new_database().replace("@", f"@{HOST}:{free_port()},")
    body = {"obs": 0, "mu": 0, "sigma": 1, "group_by": {"time": DAY}, "record": "s"}
    with running_server(database_url=f"{url}?target_session_attrs=read-write") as server:
        assert server.client.post("/v1/score/crps_normal", json=body).status_code == 200
        assert [each["name"] for each in server.client.get("/v1/history").json()["series"]] == ["s"]
