import contextlib
import os
import signal
import socket
import sys
import time

import pytest

from tests.servers import HOST, running_server

# The server in a process group of its own, so that the test can clear up after a failure.
IN_A_GROUP = [
    sys.executable,
    "-c",
    "import os; os.setpgid(0, 0); from forescore_service.cli import main; main()",
]


def is_free(port):
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("stage", ["compiling", "ready"])
def test_workers_end_with_a_killed_supervisor(stage, tmp_path):
    cache = {} if stage == "ready" else {"cache_dir": tmp_path / "empty"}
    with running_server(
        command=IN_A_GROUP,
        wait_for="/health/ready" if stage == "ready" else "/health/live",
        env={"TMPDIR": str(tmp_path)},
        workers=2,
        shutdown_delay=600,
        **cache,
    ) as server:
        try:
            assert list(tmp_path.glob("forescore-*"))
            server.process.kill()
            server.process.wait()
            deadline = time.monotonic() + 30
            while not is_free(server.port):
                assert time.monotonic() < deadline, "The workers still hold the port."
                time.sleep(0.05)
            assert not list(tmp_path.glob("forescore-*"))
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.process.pid, signal.SIGKILL)
