"""Many small requests, sent by wrk, which takes far less of the machine than a Python client."""

import json
import shutil
import subprocess
import tempfile
from dataclasses import dataclass

from benchmarks.errors import BenchmarkError
from benchmarks.servers import HOST, Server

CONNECTIONS = 16
SCRIPT = """
wrk.method, wrk.body, wrk.headers["Content-Type"] = "POST", [=[%s]=], "application/json"
function done(summary, latency)
  local e = summary.errors
  print(string.format("[%%d, %%d, %%d, %%d]", summary.requests, summary.duration,
    latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end
"""


@dataclass(frozen=True)
class Traffic:
    requests: int
    seconds: float
    p99_seconds: float

    @property
    def rate(self) -> float:
        return self.requests / self.seconds


def send_for(seconds: int, server: Server, path: str, body: bytes) -> Traffic:
    if not shutil.which("wrk"):
        raise BenchmarkError("the load suite needs wrk, which is a Debian and Homebrew package")
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(SCRIPT % body.decode())
        script.flush()
        options = ["-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "-s", script.name]
        url = f"http://{HOST}:{server.port}{path}"
        printed = subprocess.check_output(["wrk", *options, url], text=True)
    requests, microseconds, p99, failures = json.loads(printed.splitlines()[-1])
    if failures:
        raise BenchmarkError(f"{failures} of {requests} requests to {path} failed")
    return Traffic(requests, microseconds / 1e6, p99 / 1e6)
