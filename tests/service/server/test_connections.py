import json

import pytest

from tests.answers import ok, problem
from tests.servers import running_server
from tests.wire import ONE_CASE, eventually, head, metric, read_answer, sending


@pytest.fixture(scope="module")
def impatient():
    with running_server(stall_timeout=0.5, max_body_bytes=2**20) as server:
        yield server


@pytest.mark.parametrize("sent", [head(Content_Length=900_000) + b"{", b"POST /v1/batch HT"])
def test_a_stalled_request_times_out_and_frees_its_room(impatient, sent):
    with sending(impatient, sent) as connection:
        assert "FORESCORE_STALL_TIMEOUT" in problem(read_answer(connection), 408)["detail"]
    eventually(lambda: metric(impatient, "forescore_bytes_in_flight") == 0)


def test_a_silent_connection_is_closed(impatient):
    with sending(impatient, b"") as connection:
        assert connection.recv(1) == b""


def test_an_answer_that_nobody_reads_is_dropped(impatient):
    cases = {"obs": [0] * 200_000, "mu": 0.1, "sigma": 1}
    body = json.dumps(cases | {"items": ["crps_normal"] * 8}).encode()
    with sending(impatient, head("/v1/batch", Content_Length=len(body)) + body) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
        eventually(lambda: metric(impatient, "forescore_bytes_in_flight") == 0)


@pytest.mark.parametrize("style", [{}, {"Connection": "close"}, {"version": "1.0"}])
def test_a_client_that_uploads_before_it_reads_still_sees_the_refusal(impatient, style):
    size = 30_000_000
    with sending(impatient, head(Content_Length=size, **style) + bytes(size)) as connection:
        assert problem(read_answer(connection), 413)["limit"] == "max_body_bytes"


def test_a_client_that_asks_first_need_not_upload(impatient):
    with sending(impatient, head(Content_Length=10**12, Expect="100-continue")) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_chunked_upload_is_held_to_the_limit(impatient):
    chunks = (bytes(2**16) for _ in range(40))
    assert problem(impatient.client.post("/v1/batch", content=chunks), 413)["setting"]


def test_a_connection_closes_when_asked_to(server):
    request = head(Content_Length=len(ONE_CASE), Connection="close") + ONE_CASE
    with sending(server, request) as connection:
        assert read_answer(connection).headers["Connection"] == "close"
        assert connection.recv(1) == b""


def test_an_offer_of_http_2_keeps_the_body(server):
    offer = head(Content_Length=len(ONE_CASE), Connection="Upgrade, HTTP2-Settings", Upgrade="h2c")
    with sending(server, offer + ONE_CASE) as connection:
        assert ok(read_answer(connection))["mean"] == 0.75
        connection.sendall(offer)
        connection.sendall(ONE_CASE)
        assert ok(read_answer(connection))["mean"] == 0.75


def test_what_is_not_http_gets_a_problem(server):
    with sending(server, b"\x16\x03\x01 hello\r\n\r\n") as connection:
        problem(read_answer(connection), 400)


def test_endless_headers_are_cut_off(server):
    with sending(server, b"GET / HTTP/1.1\r\nX: ") as connection, pytest.raises(ConnectionError):  # noqa: PT012
        for _ in range(1000):
            connection.sendall(b"x" * 2**16)


def test_a_request_may_follow_a_large_one_without_waiting(server):
    large = ONE_CASE + b" " * 3_000_000
    requests = [head(Content_Length=len(body)) + body for body in (large, ONE_CASE)]
    requests.append(head(Content_Length=len(large), Connection="close") + large)
    with sending(server, b"".join(requests)) as connection, connection.makefile("rb") as answers:
        assert answers.read().count(b'"mean":0.75') == 3
