"""Servers in processes of their own, on loopback, for the length of a `with` block."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.errors import BenchmarkError

HOST = "127.0.0.1"
START_SECONDS = 900  # a cold start compiles every kernel


@dataclass(frozen=True)
class Server:
    pid: int
    port: int

    def connect(self) -> AbstractContextManager[HTTPConnection]:
        return closing(HTTPConnection(HOST, self.port, timeout=120))

    def is_ready(self) -> bool:
        try:
            with self.connect() as connection:
                connection.request("GET", "/health/ready")
                return connection.getresponse().status == 200
        except OSError:
            return False


def forescore_server() -> AbstractContextManager[Server]:
    return _serve([str(Path(sys.executable).with_name("forescore")), "serve", "--workers", "1"])


def plain_server() -> AbstractContextManager[Server]:
    return _serve([sys.executable, "-m", "uvicorn", "--no-access-log", "benchmarks.plain_app:app"])


@contextmanager
def _serve(command: list[str]) -> Iterator[Server]:
    with socket.create_server((HOST, 0)) as listener:
        port = listener.getsockname()[1]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [*command, "--host", HOST, "--port", str(port)],
            cwd=Path(__file__).parent.parent,
            stdout=log,
            stderr=log,
        )
        try:
            server = Server(process.pid, port)
            deadline = time.monotonic() + START_SECONDS
            while not server.is_ready():
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise BenchmarkError(f"{' '.join(command)} did not get ready:\n{log.read()}")
                time.sleep(0.1)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(timeout=10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
