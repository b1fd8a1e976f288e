from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.answers import ok, problem
from tests.payloads import as_npz
from tests.servers import running_server
from tests.wire import CRPS, ONE_CASE, eventually, head, metric, read_answer, sending

pytestmark = pytest.mark.slow

NPZ = "application/x-npz"


def pairwise_request(cases):
    """About a hundredth of a second for each case. Every member hits, so each score is 0."""
    body = as_npz({"obs": np.zeros(cases), "fct": np.zeros((1, 3000))})["content"]
    return head("/v1/score/gksuv_ensemble", Content_Type=NPZ, Content_Length=len(body)) + body


@pytest.fixture(scope="module")
def crowded():
    settings = {"max_bytes_in_flight": 20_000_000, "max_work_seconds": 1e4, "threads": 1}
    with running_server(**settings) as server:
        yield server


def test_a_heavy_request_lets_small_ones_by_and_stops_when_its_client_leaves(crowded):
    with sending(crowded, pairwise_request(40_000)):
        eventually(lambda: metric(crowded, "forescore_work_in_flight_seconds") > 120)
        assert ok(crowded.client.post(CRPS, content=ONE_CASE))["mean"] == 0.75
        with sending(crowded, pairwise_request(4)) as connection:
            assert ok(read_answer(connection))["mean"] == 0
        with sending(crowded, pairwise_request(2000)) as connection:
            assert read_answer(connection).headers["Retry-After"] == "1"
    eventually(lambda: metric(crowded, "forescore_work_in_flight_seconds") == 0)
    assert metric(crowded, "forescore_requests_total", status="499") == 1


def test_an_upload_holds_its_room_from_the_start(crowded):
    with sending(crowded, head(Content_Length=19_000_000)):
        eventually(lambda: metric(crowded, "forescore_bytes_in_flight") == 19_000_000)
        problem(crowded.client.post(CRPS, content=bytes(2_000_000)), 503)
    eventually(lambda: metric(crowded, "forescore_bytes_in_flight") == 0)


def test_a_crowd_gets_right_answers_or_503(crowded):
    def send(number):
        arrays = {"obs": np.zeros(10_000), "fct": np.full((10_000, 50), float(number))}
        response = crowded.client.post(CRPS, **as_npz(arrays))
        if response.status_code != 503:
            assert ok(response)["mean"] == pytest.approx(number, rel=1e-12)
        return response.status_code

    with ThreadPoolExecutor(32) as clients:
        assert 200 in list(clients.map(send, range(64)))
    eventually(lambda: metric(crowded, "forescore_bytes_in_flight") == 0)


def test_sigterm_finishes_what_was_accepted():
    request = pairwise_request(100)
    with running_server() as server, sending(server, request[:-10]) as uploading:
        with sending(server, request) as running:
            eventually(lambda: metric(server, "forescore_work_in_flight_seconds") > 0)
            server.process.terminate()
            assert ok(read_answer(running))["count"] == 100
        uploading.sendall(request[-10:])
        assert ok(read_answer(uploading))["count"] == 100
        assert server.process.wait(timeout=30) == 0
