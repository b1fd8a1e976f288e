"""Monitors on real servers, which are killed, share a database, or set limits."""

import contextlib
import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest

from forescore_service.history.store import store_of
from forescore_service.settings import Settings
from tests.answers import ok, problem
from tests.servers import running_server
from tests.service.monitors.conftest import Remote

pytestmark = pytest.mark.slow

SITES = {"labels": {"site": list(range(200))}}
LEADS = [[1], [2], [3]]
CASE = {"valid": "2026-01-02", "lead": 24}


def day(number):
    return str(np.datetime64("2026-01-01") + number)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_killed_server_leaves_each_post_whole_or_absent(database_url):
    forecast, observed, runs = set(), set(), itertools.count()

    def post_until_killed():
        with contextlib.suppress(httpx.TransportError):
            for run in runs:
                monitor.forecast(issued=day(run), lead=LEADS, **SITES, fct=run)
                forecast.add(run)
                monitor.observe(
                    valid=[[f"{day(run)}T0{lead}:00"] for [lead] in LEADS], **SITES, obs=0
                )
                observed.add(run)

    with (
        running_server(database_url=database_url, workers=1) as server,
        ThreadPoolExecutor(4) as pool,
    ):
        monitor = Remote(server.client, keys=["site"], rules=["mae"])
        writers = [pool.submit(post_until_killed) for _ in range(4)]
        try:
            wait_until(lambda: len(observed) >= 12 or any(each.done() for each in writers))
        finally:
            server.process.kill()
        for writer in writers:
            writer.result()

    with running_server(database_url=database_url, workers=1) as server:
        monitor.client = server.client

        def whole_runs():
            rows = monitor.scores(group_by="issued")
            assert {row["count"] for row in rows} == {600}
            assert all(row["issued"].startswith(day(int(row["mean"]))) for row in rows)
            assert monitor.status()["scored"] == 600 * len(rows)
            return {row["mean"] for row in rows}

        assert whole_runs() >= observed
        assert monitor.status()["observations"] == monitor.status()["scored"]
        valid = [[f"{day(run)}T0{lead}:00"] for run in range(next(runs)) for [lead] in LEADS]
        monitor.observe(valid=valid, **SITES, obs=0)
        assert whole_runs() >= forecast
        assert monitor.status()["waiting"] == 0


def test_forecasts_and_observations_that_cross_leave_no_case_waiting(database_url):
    """Two workers share a SQLite file, and two servers a PostgreSQL database."""
    servers, workers = (1, 2) if database_url.startswith("sqlite") else (2, 1)
    days, together = 25, threading.Barrier(4)
    with contextlib.ExitStack() as stack:
        urls = [
            stack.enter_context(running_server(database_url=database_url, workers=workers)).url
            for _ in range(servers)
        ]

        def send(part, url, method="POST", **fields):
            together.wait(60)
            # A connection of its own each time, so that any worker may get it.
            path = f"{url}/v1/monitors/m{part}"
            return httpx.request(method, path, json=fields, timeout=60, trust_env=False)

        def post_each_day(part, url, **fields):
            made = send("", url, "PUT", keys=["site"], rules=["mae"]).status_code
            for number in range(days):
                # New sites each day, which both sides must give the same numbers.
                sites = {"site": [f"{number}-{at}" for at in range(5)]}
                if "as_of" in fields:
                    sites["site"].reverse()
                ok(send(part, url, valid=day(number), labels=sites, **fields))
            return made

        with ThreadPoolExecutor(4) as pool:
            posts = [
                pool.submit(post_each_day, "/forecasts", urls[0], model="a", lead=1, fct=3),
                pool.submit(post_each_day, "/forecasts", urls[-1], model="b", lead=1, fct=5),
                pool.submit(post_each_day, "/observations", urls[0], obs=9, as_of=day(50)),
                pool.submit(post_each_day, "/observations", urls[-1], obs=1, as_of=day(51)),
            ]
            assert sorted(each.result() for each in posts) == [200, 200, 200, 201]
        client = stack.enter_context(httpx.Client(base_url=urls[0], timeout=60, trust_env=False))
        status, rows = (
            ok(client.get(f"/v1/monitors/m{part}")) for part in ("", "/scores?group_by=model")
        )
    assert (status["scored"], status["waiting"]) == (10 * days, 0)
    assert [(row["mean"], row["count"]) for row in rows] == [(2, 5 * days), (4, 5 * days)]


def test_scoring_the_past_goes_on_after_a_kill(database_url, local):
    errors = np.random.default_rng(0).normal(size=60_000)
    valid = np.datetime64("2020-01-01T00") + np.arange(len(errors))
    local.put(rules=["mae"]).forecast(valid=valid, lead=1, fct=errors)
    local.observe(valid=valid, obs=0)
    local.put(rules=["mae", "mse"])
    path = f"/v1/monitors/{local.name}"

    with running_server(database_url=database_url, workers=1) as server:
        problem(server.client.get(f"{path}/scores?rule=mse&to=2020-01-02"), 503)
        wait_until(lambda: local.status()["progress"]["done"])
        server.process.kill()
    before = local.status()["progress"]
    assert 0 < before["done"] < before["total"] == len(errors)

    with running_server(database_url=database_url, workers=1) as server:
        assert ok(server.client.get(path))["progress"]["done"] >= before["done"]
        wait_until(lambda: local.store.get(local.name).state.cursor is None)
        [row] = ok(server.client.get(f"{path}/scores?rule=mse"))
    assert (row["mean"], row["count"]) == (pytest.approx((errors**2).mean()), len(errors))


def test_an_upgrade_goes_on_after_a_kill(database_url, local):
    errors = np.random.default_rng(0).normal(size=60_000)
    valid = np.datetime64("2020-01-01T00") + np.arange(len(errors))
    local.put(rules=["mae"]).forecast(valid=valid, lead=1, fct=errors)
    local.observe(valid=valid, obs=0)
    with store_of(Settings(database_url=database_url)).writing() as connection:
        connection.exec_driver_sql("DROP TABLE forescore_monitor_days")
        connection.exec_driver_sql("DROP TABLE forescore_monitor_attributes")
        connection.exec_driver_sql("ALTER TABLE forescore_monitor_slots DROP COLUMN excluded")
        connection.exec_driver_sql("UPDATE forescore_version SET version_num = '0003'")

    for is_killed in True, False:
        with running_server(database_url=database_url, workers=1) as server:
            [row] = ok(server.client.get(f"/v1/monitors/{local.name}/scores"))
            assert (row["mean"], row["count"]) == (pytest.approx(abs(errors).mean()), len(errors))
            if is_killed:
                wait_until(lambda: local.status()["progress"]["done"])
                server.process.kill()
            else:
                wait_until(lambda: local.status()["progress"] is None)
    assert local.status()["scored"] == len(errors)


def test_a_read_key_changes_nothing():
    with running_server(api_keys="w" * 32, read_api_keys="r" * 32, workers=1) as server:
        client = server.client
        client.headers["X-API-Key"] = "w" * 32
        monitor = Remote(client, rules=["mae"])
        monitor.forecast(**CASE, fct=3)
        monitor.observe(valid=CASE["valid"], obs=1)
        before = ok(client.get("/v1/monitors"))
        for key, status in ("r" * 32, 403), ("x" * 32, 401):
            client.headers["X-API-Key"] = key
            for answer in (
                client.put("/v1/monitors/another", json={}),
                client.put(monitor.path, json={"keep": "1h"}),
                monitor.post("forecasts", **CASE, fct=9),
                monitor.post("observations", valid=CASE["valid"], retract=True),
                client.delete(f"{monitor.path}/forecasts?model=forecast&issued=2026-01-01"),
                client.post("/v1/monitors/another/import", content=b""),
                client.delete(f"{monitor.path}/import?id=1"),
                client.delete(monitor.path),
            ):
                problem(answer, status)
        problem(monitor.get("scores"), 401)
        client.headers["X-API-Key"] = "r" * 32
        assert (ok(client.get("/v1/monitors")), monitor.means()) == (before, [2])


def test_the_limits_hold_and_store_nothing(database_url):
    def assert_over(setting, answer):
        assert f"FORESCORE_{setting.upper()}" in problem(answer, 413)["detail"]

    limits = {"max_monitors": 2, "max_monitor_series": 3, "max_values": 50_000, "max_groups": 2}
    with running_server(
        database_url=database_url, workers=1, max_work_seconds=0.1, **limits
    ) as server:
        monitor = Remote(server.client, keys=["site"], rules=["mae"])
        heavy = Remote(server.client, rules=["es_ensemble"])
        assert_over("max_monitors", server.client.put("/v1/monitors/third", json={}))
        assert_over("max_work_seconds", heavy.post("forecasts", **CASE, fct=[[0, 1]] * 25_000))

        three, more = {"labels": {"site": [1, 2, 3]}}, {"labels": {"site": [3, 4]}}
        monitor.forecast(**CASE, **three, fct=3)
        monitor.observe(valid=CASE["valid"], **three, obs=1)
        before = ok(server.client.get("/v1/monitors"))
        assert_over("max_monitor_series", monitor.post("forecasts", **CASE, **more, fct=9))
        assert_over("max_monitor_series", monitor.post("observations", valid=day(1), **more, obs=9))
        leads = [[lead] for lead in range(20_000)]
        assert_over(
            "max_values", monitor.post("forecasts", issued=day(0), lead=leads, **three, fct=9)
        )
        assert_over("max_groups", monitor.get("scores", group_by="site"))
        assert (ok(server.client.get("/v1/monitors")), monitor.means()) == (before, [2])
        assert heavy.status()["forecasts"] == 0
