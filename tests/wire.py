"""Requests written straight to a test server's socket, for what HTTP clients will not send."""

import contextlib
import socket
import time
from http.client import HTTPResponse

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.servers import HOST

CRPS = "/v1/score/crps_ensemble"
ONE_CASE = b'{"obs": 3, "fct": [1, 2, 4, 7]}'  # its CRPS is 0.75


def head(path=CRPS, version="1.1", **headers):
    lines = [f"POST {path} HTTP/{version}", "Host: localhost"]
    lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    return "\r\n".join([*lines, "", ""]).encode()


@contextlib.contextmanager
def sending(server, data):
    with socket.create_connection((HOST, server.port), timeout=60) as connection:
        connection.sendall(data)
        yield connection


def read_answer(connection):
    with HTTPResponse(connection) as answer:
        answer.begin()
        return httpx.Response(answer.status, headers=answer.getheaders(), content=answer.read())


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "The condition never came to hold."
        time.sleep(0.02)
