import json

import httpx

from tests.servers import running_server
from tests.wire import CRPS, ONE_CASE, eventually, metric


def log_entries(server):
    return [json.loads(line) for line in server.log().splitlines()]


def test_the_id_in_the_header_finds_the_request_in_the_log(server):
    request_id = server.client.get("/nowhere%0A%1B").headers["X-Request-ID"]
    eventually(lambda: request_id in server.log())
    [entry] = [each for each in log_entries(server) if each.get("request_id") == request_id]
    assert (entry["method"], entry["path"], entry["status"]) == ("GET", "/nowhere%0A%1B", 404)


def test_recording_adds_no_lines_of_the_database_libraries_to_the_log(server):
    case = {"obs": 3, "fct": [1, 2], "group_by": {"time": "2026-01-01"}, "record": "quiet"}
    assert server.client.post(CRPS, json=case).status_code == 200
    assert "alembic" not in server.log()
    assert "Context impl" not in server.log()


def test_a_given_id_is_kept_only_if_it_is_plain(client):
    def returned(given):
        return client.get("/health/live", headers={"X-Request-ID": given}).headers["X-Request-ID"]

    assert returned("run-7.a") == "run-7.a"
    assert returned('"<b>').isalnum()


def test_metrics_add_up_over_workers_and_keep_their_labels_bounded():
    with running_server(workers=2) as server:
        with httpx.Client(headers={"Connection": "close"}, trust_env=False) as client:
            for number in range(40):
                assert client.post(server.url + CRPS, content=ONE_CASE).status_code == 200
                client.post(f"{server.url}/v1/score/invented{number}")
                client.request("PATCH", f"{server.url}/invented{number}")
        route = "/v1/score/{rule}"
        assert metric(server, "forescore_cases_scored_total", rule="crps_ensemble") == 40
        assert metric(server, "forescore_requests_total", route=route, status="200") == 40
        assert metric(server, "forescore_request_duration_seconds_count", route=route) == 80
        assert "invented" not in server.client.get("/metrics").text
        assert all("message" in entry for entry in log_entries(server))
