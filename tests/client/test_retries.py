"""What is sent again, and after how long. No test sleeps."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import polars as pl
import pytest

from forescore_client import Monitor, NoAnswerError, RefusedError
from forescore_client.exchange import Request
from forescore_client.remote import Remote
from tests.client.stand_in import LOSE, PASS, Reply, problem, stand_in
from tests.servers import HOST, free_port

FINE = Reply(200, content={"name": "m"})


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_honoured(waits, status):
    with stand_in([problem(status, Retry_After="7"), FINE]) as server:
        assert Monitor("m", server.url).status() == {"name": "m"}
    assert waits == [7]


def test_retry_after_may_be_a_date_or_nonsense(waits):
    later = datetime.now(UTC) + timedelta(seconds=200)
    asked = [format_datetime(later, usegmt=True), "soon"]
    with stand_in([*(problem(503, Retry_After=each) for each in asked), FINE]) as server:
        Monitor("m", server.url).status()
    assert (later - datetime.now(UTC)).total_seconds() - 1 <= waits[0] <= 200
    assert 0.75 <= waits[1] <= 1


def test_a_wait_of_hours_is_not_begun(waits):
    with (
        stand_in([problem(503, Retry_After="7200")]) as server,
        pytest.raises(RefusedError, match="a wait of 7,200 s"),
    ):
        Monitor("m", server.url).status()
    assert waits == []


@pytest.mark.parametrize(
    ("reply", "error"),
    [(problem(503), RefusedError), (Reply(502), NoAnswerError), (Reply(504), NoAnswerError)],
)
def test_waits_double_and_end(waits, reply, error):
    with stand_in(lambda *_: reply) as server, pytest.raises(error):
        Monitor("m", server.url, retries=4).status()
    assert len(server.seen) == 5
    for wait, most in zip(waits, [0.5, 1, 2, 4], strict=True):
        assert 0.75 * most <= wait <= most


@pytest.mark.parametrize("status", [400, 401, 403, 409, 422, 500])
def test_a_lasting_refusal_is_not_repeated(status):
    with stand_in(lambda *_: problem(status)) as server, pytest.raises(RefusedError) as raised:
        Monitor("m", server.url).status()
    assert (raised.value.status, server.seen) == (status, ["GET"])


@pytest.mark.parametrize("asked", [Request("DELETE", "m"), Request("POST", "m", "import")])
def test_a_deletion_or_an_import_is_repeated_only_if_it_was_not_begun(asked):
    with stand_in([problem(429), problem(503), FINE]) as server:
        with pytest.raises(RefusedError) as raised:
            Remote(server.url, "").ask(asked)
        assert (raised.value.status, len(server.seen)) == (503, 2)


def test_a_job_waits_for_a_server_that_is_down_and_the_command_does_not(waits):
    url = f"http://{HOST}:{free_port()}"
    with pytest.raises(NoAnswerError, match="No answer from"):
        Remote(url, "").ask(Request("GET"))
    assert waits == []
    with pytest.raises(NoAnswerError, match="No answer from"):
        Monitor("m", url, retries=3).status()
    assert len(waits) == 3


@pytest.mark.parametrize("truth", ["latest", "first"])
def test_posts_whose_answers_were_lost_count_once(small_server, truth):
    case = {"station": "a", "valid": "2026-01-02"}
    with stand_in([PASS, PASS, LOSE, PASS, LOSE, PASS, PASS, PASS], small_server) as front:
        monitor = Monitor(f"lost-{truth}", front.url)
        monitor.configure(keys=["station"], rules=["mae"], truth=truth)
        forecasts, undated = pl.DataFrame(case | {"fct": 5}), pl.DataFrame(case | {"obs": 3})
        stored = monitor.send(forecasts=forecasts, observations=undated, lead=24)
        assert stored == {"forecasts": 1, "observations": 1}
        assert monitor.scores(frame="polars").select("mean", "count").rows() == [(2, 1)]
        assert monitor.status()["observations"] == 1
