"""A database that accepts connections and never answers."""

import asyncio
import socket
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest

from forescore_service.problems import Problem
from forescore_service.storage import threads
from tests.servers import HOST, running_server

pytestmark = pytest.mark.slow


def test_queries_that_hang_hold_up_no_scoring_probe_or_refusal():
    with socket.create_server((HOST, 0)) as silent:
        url = f"postgresql://user@{HOST}:{silent.getsockname()[1]}/db?connect_timeout=60"
        with running_server(database_url=url) as server, ThreadPoolExecutor(65) as pool:
            queries = [pool.submit(server.client.get, "/v1/history/t2m") for _ in range(65)]
            assert "Too many queries" in next(as_completed(queries)).result().json()["detail"]
            # Too large for the event loop, so that it needs a thread.
            body = {"obs": [2] * 20_000, "fct": [[0]]}
            assert server.client.post("/v1/score/crps_ensemble", json=body).json()["mean"] == 2
            assert server.client.get("/health/ready").status_code == 200
            assert server.client.get("/v1/history/t2m?typo=1").status_code == 422
            foreign = {"Origin": "https://example.org"}
            for path in ("/v1/history/t2m", "/v1/history/t2m/groups?rule=mae"):
                assert server.client.delete(path, headers=foreign).status_code == 403
            assert sum(query.done() for query in queries) == 1
            silent.close()
            assert {query.result().status_code for query in queries} == {503}


def test_a_query_is_given_up_in_the_end(monkeypatch):
    monkeypatch.setattr(threads, "SECONDS", 0.01)
    answered = threading.Event()
    with pytest.raises(Problem, match="did not answer"):
        asyncio.run(threads.off_the_loop(lambda: answered.wait(10)))
    answered.set()
