"""Starts a packaged server and checks its answers."""

import contextlib
import json
import math
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

HOST = "127.0.0.1"


def require(condition: object, claim: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def free_port() -> int:
    with socket.create_server((HOST, 0)) as listener:
        return int(listener.getsockname()[1])


@contextlib.contextmanager
def serving(command: list[str], port: int, **options: Any) -> Iterator[Callable[[], str]]:
    """Yields a reader of the log, once the server is ready and has given a right score."""
    with tempfile.NamedTemporaryFile() as log:
        server = subprocess.Popen(command, stdout=log, stderr=log, **options)
        read_log = Path(log.name).read_text
        try:
            _wait_until_ready(server, port)
            _check_score(port)
            yield read_log
            server.terminate()
            server.wait(timeout=30)
        except BaseException:
            server.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(timeout=10)
            server.kill()
            print(read_log(), file=sys.stderr)
            raise


def request(
    port: int,
    method: str,
    path: str,
    body: str | bytes | None = None,
    kind: str = "application/json",
) -> tuple[int, bytes]:
    with contextlib.closing(HTTPConnection(HOST, port, timeout=120)) as connection:
        connection.request(method, path, body, {"Content-Type": kind})
        response = connection.getresponse()
        return response.status, response.read()


def check_report(port: int) -> None:
    table = "model,obs,m1,m2,m3,m4\nonly,3,1,2,4,7"
    status, body = request(port, "POST", "/v1/tables/report", table, "text/csv")
    right = status == 200 and b"a CRPS of 0.75" in body and b"plotly" in body
    require(right, "a table gives a report" + ("" if right else f": {status} {body[:500]!r}"))


def _wait_until_ready(server: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + 900
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            if request(port, "GET", "/health/ready")[0] == 200:
                return
        time.sleep(0.5)
    sys.exit("FAILED: the server never became ready")


def _check_score(port: int) -> None:
    forecast = '{"obs": 3, "fct": [1, 2, 4, 7]}'
    # The worker that said it was ready may be ahead of the one that takes this request.
    for _ in range(120):
        status, body = request(port, "POST", "/v1/score/crps_ensemble", forecast)
        if status != 503:
            break
        time.sleep(0.5)
    # The mean error is 2, and half the mean distance between members is 1.25.
    right = status == 200 and math.isclose(json.loads(body)["mean"], 0.75)
    require(right, "the CRPS is 0.75" if right else f"the CRPS is 0.75, not {status} {body!r}")
