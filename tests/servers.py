"""Real servers for tests, each a process of its own on loopback."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

HOST = "127.0.0.1"
FORESCORE = [sys.executable, "-m", "forescore_service"]


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    client: httpx.Client
    log_file: Path

    @property
    def url(self):
        return f"http://{HOST}:{self.port}"

    def log(self):
        return self.log_file.read_text()

    def wait_for(self, path, seconds=600):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and self.process.poll() is None:
            with contextlib.suppress(httpx.TransportError):
                if self.client.get(path).status_code == 200:
                    return
            time.sleep(0.05)
        raise AssertionError(f"The server never answered {path}:\n{self.log()}")


def free_port():
    """A port that parallel tests will not be given while its server is still starting.

    A closed connection lingers on it for a minute. That keeps the system from handing it out, and
    does not hinder a server, which binds with SO_REUSEADDR.
    """
    with socket.create_server((HOST, 0)) as listener:
        address = listener.getsockname()
        with socket.create_connection(address):
            listener.accept()[0].close()
    return address[1]


@contextlib.contextmanager
def running_server(*, command=FORESCORE, port=None, wait_for="/health/ready", env=(), **settings):
    """Keywords are settings, such as `max_groups=5`."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as folder:
        variables = {f"FORESCORE_{name.upper()}": str(value) for name, value in settings.items()}
        log_file = Path(folder) / "log"
        with log_file.open("w") as log:
            process = subprocess.Popen(
                [*command, "serve", "--host", HOST, "--port", str(port)],
                env={**os.environ, "XDG_DATA_HOME": folder, **variables, **dict(env)},
                stdout=log,
                stderr=log,
            )
        try:
            url = f"http://{HOST}:{port}"
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                server = Server(process, port, client, log_file)
                server.wait_for(wait_for)
                yield server
        finally:
            stop(process)


def stop(process):
    process.terminate()
    try:
        process.wait(timeout=15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
