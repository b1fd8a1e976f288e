"""deploy/nginx.conf in a real nginx, with only its ports changed."""

import contextlib
import itertools
import os
import re
import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import httpx
import pytest

from forescore_service.settings import Settings
from tests.servers import HOST, Server, free_port, running_server, stop

SITE = Path(__file__).parents[2] / "deploy" / "nginx.conf"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
SCORE = "/v1/score/crps_ensemble"
MAIN_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    log_format attempts '$request_method $upstream_addr $upstream_status';
    access_log attempts.log attempts;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    include site.conf;
}
"""

pytestmark = [pytest.mark.slow, pytest.mark.skipif(NGINX is None, reason="nginx is not installed")]


@contextlib.contextmanager
def running_nginx(folder, first_port, second_port):
    port = free_port()
    ports = {"8080": port, "8001": first_port, "8002": second_port}
    site = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda old: str(ports[old[0]]), SITE.read_text())
    (folder / "site.conf").write_text(site)
    (folder / "nginx.conf").write_text(MAIN_CONFIGURATION)
    log_file = folder / "error.log"
    process = subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", log_file])
    try:
        with httpx.Client(base_url=f"http://{HOST}:{port}", timeout=60, trust_env=False) as client:
            proxy = Server(process, port, client, log_file)
            wait_until(lambda: is_listening(port), "nginx to listen")
            yield proxy
    finally:
        stop(process)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def wait_until(condition, what):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)


def keep_scoring(url, members, finished):
    """Returns every wrong answer. The CRPS of equal members is their absolute error."""
    wrong = []
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
        for error in itertools.count():
            answer = client.post(SCORE, json={"obs": error, "fct": [0] * members})
            if answer.status_code != 200 or answer.json()["mean"] != pytest.approx(error):
                wrong.append((answer.status_code, answer.text))
            if finished.wait(0.005):
                break
    return wrong


def test_no_request_is_lost_while_a_replica_restarts(server, tmp_path):
    attempts = tmp_path / "attempts.log"

    def wait_for_answers_from(port):
        def count():
            return attempts.read_text().count(f"POST {HOST}:{port} 200\n")

        enough = count() + 20
        wait_until(lambda: count() >= enough, f"answers from port {port}")

    finished = threading.Event()
    with (
        running_server() as replica,
        running_nginx(tmp_path, replica.port, server.port) as proxy,
        ThreadPoolExecutor(4) as pool,
    ):
        # nginx keeps the small bodies in memory and the large one in a file.
        sizes = [2, 10, 50, 100_000]
        clients = [pool.submit(keep_scoring, proxy.url, members, finished) for members in sizes]
        try:
            wait_for_answers_from(replica.port)
            replica.process.terminate()
            replica.process.wait(timeout=30)
            wait_for_answers_from(server.port)
            with running_server(port=replica.port):
                wait_for_answers_from(replica.port)
        finally:
            finished.set()
        assert [wrong for client in clients for wrong in client.result()] == []

    assert " 502, 200\n" in attempts.read_text(), "no request met the stopped replica"
    assert " 503, 200\n" in attempts.read_text(), "no request met the starting replica"


def test_the_body_limit_is_that_of_the_service(tmp_path):
    def first_status(length):
        with contextlib.closing(HTTPConnection(HOST, proxy.port, timeout=30)) as connection:
            headers = {"Content-Length": str(length), "Expect": "100-continue"}
            connection.request("POST", SCORE, headers=headers)
            return int(connection.sock.recv(4096).split()[1])

    limit = Settings.model_fields["max_body_bytes"].default
    with running_nginx(tmp_path, free_port(), free_port()) as proxy:
        assert first_status(limit) == 100
        assert first_status(limit + 1) == 413


def test_a_body_over_the_limit_gets_a_problem_document(tmp_path):
    with (
        running_nginx(tmp_path, free_port(), free_port()) as proxy,
        contextlib.closing(HTTPConnection(HOST, proxy.port, timeout=30)) as connection,
    ):
        connection.request("POST", SCORE, headers={"Content-Length": str(2**40)})
        answer = connection.getresponse()
        assert answer.status == 413
        assert answer.headers["Content-Type"] == "application/problem+json"
        assert b"client_max_body_size" in answer.read()


def test_clients_are_told_to_retry_when_no_replica_is_up(tmp_path):
    with running_nginx(tmp_path, free_port(), free_port()) as proxy:
        answer = proxy.client.post(SCORE, json={"obs": 1, "fct": [0]})
    assert answer.status_code == answer.json()["status"] == 503
    assert answer.headers["Retry-After"] == "2"
