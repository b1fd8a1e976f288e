"""What `/metrics` says of monitors, whatever state the database is in."""

import contextlib
import socket
import subprocess
import sys
import threading
import time

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from forescore_service.history.store import store_of
from forescore_service.monitors import metrics_collector
from forescore_service.monitors.store import Monitors
from forescore_service.settings import SHARED_FOLDER, Settings
from forescore_service.telemetry import monitor_metrics
from forescore_service.telemetry.monitor_metrics import MonitorCache
from tests.servers import HOST, free_port, running_server
from tests.watched import ODD_NAME, fill
from tests.wire import eventually, metric


def scrape(server):
    """On a new connection, which any worker may take."""
    text = httpx.get(f"{server.url}/metrics", trust_env=False).raise_for_status().text
    return {
        (sample.name.removeprefix("forescore_monitor_"), sample.labels.get("model")): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name.startswith("forescore_monitor_")
    }


def test_every_worker_gives_the_monitors_figures(database_url):
    with running_server(database_url=database_url, workers=2) as server:
        began = time.time()
        fill(server.client, "t2m")
        eventually(lambda: scrape(server), 60)
        scrapes = [scrape(server) for _ in range(10)]
    for found in scrapes:
        ages = {key: found.pop(key) for key in list(found) if key[0].endswith("_age_seconds")}
        assert len(ages) == 5
        assert all(0 < age < time.time() - began for age in ages.values())
        assert (
            ages["model_forecast_age_seconds", "good"]
            > ages["model_forecast_age_seconds", ODD_NAME]
            > ages["observation_age_seconds", None]
        )
        figures = {"score": (1, 3), "previous_score": (1.5, 3), "skill": (0.5, -0.5)}
        figures |= {"recent_cases": (35, 35), "overdue_cases": (5, 5), "findings": (1, 1)}
        assert found == {("complete", None): 1, ("findings", ""): 0} | {
            (name, model): value
            for name, values in figures.items()
            for model, value in zip(["good", ODD_NAME], values, strict=True)
        }


@pytest.mark.parametrize("is_named", [False, True])
def test_without_a_database_none_is_made_and_no_library_loaded(tmp_path, monkeypatch, is_named):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("FORESCORE_DATABASE_URL", f"sqlite:///{tmp_path}/a.db" if is_named else "")
    script = """
import sys, forescore_service.app
from forescore_service.pipeline import worker
from forescore_service.routes import health
ready = worker.Worker(worker.Settings())
ready.warm_up()
print(health._of_monitors(ready).decode(), *sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "forescore_monitors_up 1.0" in printed
    assert not {"sqlalchemy", "alembic", "psycopg", "polars"} & set(printed.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("hangs", [False, True])
def test_a_scrape_answers_when_the_database_does_not(hangs):
    with socket.create_server((HOST, 0)) as silent:
        port = silent.getsockname()[1] if hangs else free_port()
        url = f"postgresql://forescore@{HOST}:{port}/none?connect_timeout=600"
        with running_server(database_url=url) as server:
            for _ in range(3):
                text = server.client.get("/metrics").raise_for_status().text
                # A database that is only slow so far is not yet down.
                assert ("forescore_monitors_up 0.0" in text) != hangs
                assert "forescore_monitors_up 1.0" not in text
                assert "forescore_requests_total" in text


@pytest.fixture
def settings(stored_server, module_database_url):
    settings = Settings(database_url=module_database_url)
    with contextlib.closing(store_of(settings)):
        yield settings
    for each in stored_server.client.get("/v1/monitors").json()["monitors"]:
        stored_server.client.delete(f"/v1/monitors/{each['name']}")


def test_a_scrape_resumes_rescoring(stored_server, settings):
    fill(stored_server.client, "resumed")
    store = Monitors(settings)
    store.put("resumed", {"rules": ["mae", "rmse"]})  # as if its server had then been killed
    assert store.get("resumed").state.cursor is not None
    eventually(lambda: metric(stored_server, "forescore_monitor_score", rule="rmse") == 1 + 3, 90)
    assert store.get("resumed").state.cursor is None


def test_monitors_take_turns_when_time_is_short(stored_server, settings, monkeypatch):
    for name in "ab":
        fill(stored_server.client, name)
    monkeypatch.setattr(metrics_collector, "_SECONDS_A_COLLECTION", 0)
    first = metrics_collector.collect_metrics(settings, [])
    assert [bool(each["summary"]) for each in first] == [True, False]
    assert all(each["last_observation"] for each in first)
    second = metrics_collector.collect_metrics(settings, first)
    assert second[0]["summary"] == first[0]["summary"]
    assert second[1]["summary"]["is_complete"]


@pytest.mark.parametrize(
    ("bound", "most", "models", "scores"),
    [
        ("_MOST_MODELS", 1, [ODD_NAME], [ODD_NAME]),
        ("_LONGEST_LABEL", 2, [ODD_NAME, "good"], []),
        ("_MOST_ROWS", 3, [ODD_NAME, "good"], []),
        ("_MOST_ROWS", 1, [], []),
    ],
)
def test_labels_are_bounded(stored_server, settings, monkeypatch, bound, most, models, scores):
    fill(stored_server.client, "many")
    monkeypatch.setattr(metrics_collector, bound, most)
    [summary] = [each["summary"] for each in metrics_collector.collect_metrics(settings, [])]
    assert [each["model"] for each in summary["models"]] == models
    assert [each["model"] for each in summary["scores"]] == scores
    assert not summary["is_complete"]


def test_workers_share_one_collection(tmp_path, monkeypatch):
    monkeypatch.setenv(SHARED_FOLDER, str(tmp_path))
    monkeypatch.setattr(monitor_metrics, "_FRESH_SECONDS", 600)
    assert MonitorCache(lambda *_: [{"name": "a"}]).monitors() == [{"name": "a"}]
    assert MonitorCache(lambda *_: [{"name": "b"}]).monitors() == [{"name": "a"}]


def test_a_collection_that_hangs_is_the_only_one_and_old_figures_expire(monkeypatch):
    monkeypatch.setattr(monitor_metrics, "_FRESH_SECONDS", 0)
    monkeypatch.setattr(monitor_metrics, "_LONGEST_REST_SECONDS", 0)
    calls, released = [], threading.Event()

    def hang_after_the_first(earlier, listed):
        calls.append(earlier)
        if earlier:
            released.wait(60)
        return [{"name": "a"}]

    cache = MonitorCache(hang_after_the_first)
    assert [cache.monitors() for _ in range(5)] == [[{"name": "a"}]] * 5
    monkeypatch.setattr(monitor_metrics, "_STALE_SECONDS", 0)
    assert cache.monitors() is None
    assert len(calls) == 2
    released.set()


def test_a_slow_first_collection_already_shows_the_monitors(monkeypatch):
    monkeypatch.setattr(monitor_metrics, "_WAIT_SECONDS", 0.2)
    has_listed, released = threading.Event(), threading.Event()

    def summarise_slowly(earlier, listed):
        listed([{"name": "a"}])
        has_listed.set()
        released.wait(60)
        return []

    cache = MonitorCache(summarise_slowly)
    cache.monitors()
    assert has_listed.wait(60)
    assert cache.monitors() == [{"name": "a"}]
    released.set()
