import pytest

from tests.answers import ok, problem
from tests.servers import running_server
from tests.wire import ONE_CASE, head, read_answer, sending

KEY = "a-key-that-is-for-tests-only"
READ_KEY = "a-key-that-may-only-read"
ASKS = {"Expect": "100-continue", "X_API_Key": KEY}


@pytest.fixture(scope="module")
def guarded():
    keys = {"api_keys": KEY, "read_api_keys": READ_KEY}
    with running_server(**keys, max_body_bytes=2**20, stall_timeout=600) as server:
        yield server


def assert_refused_and_closed(server, request, status):
    with sending(server, request) as connection:
        answer = read_answer(connection)
        problem(answer, status)
        assert answer.headers["Connection"] == "close"
        assert connection.recv(1) == b""


@pytest.mark.parametrize(
    ("request_head", "status"),
    [
        (head(Content_Length=50, Expect="100-continue"), 401),
        (head(Transfer_Encoding="chunked", Expect="100-Continue"), 401),
        (head("/v1/nothing", Content_Length=50, **ASKS), 404),
        (head("/health/live", Content_Length=50, **ASKS), 405),
        (head(Content_Length=2**21, **ASKS), 413),
        (head(Content_Length=2**21, Connection="close", **ASKS), 413),
    ],
)
def test_a_refusal_in_place_of_continue_closes(guarded, request_head, status):
    assert_refused_and_closed(guarded, request_head, status)


def test_so_does_a_refusal_to_delete(guarded):
    request = head("/v1/history/any", Content_Length=50, **ASKS | {"X_API_Key": READ_KEY})
    assert_refused_and_closed(guarded, request.replace(b"POST", b"DELETE"), 403)


def test_so_does_a_refusal_while_starting(tmp_path):
    with running_server(cache_dir=tmp_path, wait_for="/health/live") as cold:
        assert_refused_and_closed(cold, head(Content_Length=50, **ASKS), 503)


def test_a_client_that_asks_but_does_not_wait_still_sees_the_refusal(guarded):
    size = 30_000_000
    assert_refused_and_closed(guarded, head(Content_Length=size, **ASKS) + bytes(size), 413)


def test_a_request_that_may_continue_keeps_its_connection(guarded):
    request = head(Content_Length=len(ONE_CASE), **ASKS)
    with sending(guarded, b"") as connection:
        for _ in range(2):
            connection.sendall(request)
            assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
            connection.sendall(ONE_CASE)
            assert ok(read_answer(connection))["mean"] == 0.75
