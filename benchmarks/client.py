"""A lean client: one kept-alive connection, and scores decoded to an array."""

import io
from http.client import HTTPConnection

import numpy as np
import orjson
from numpy.typing import NDArray

from benchmarks.errors import BenchmarkError
from benchmarks.payloads import NPY, Payload


def post(connection: HTTPConnection, path: str, payload: Payload, status: int = 200) -> bytes:
    headers = {"Content-Type": payload.content_type, "Accept": payload.accept}
    connection.request("POST", path, payload.body, headers)
    response = connection.getresponse()
    body = response.read()
    if response.status != status:
        raise BenchmarkError(f"{path} as {payload.content_type}: {response.status} {body[:500]!r}")
    return body


def score(connection: HTTPConnection, rule: str, payload: Payload) -> NDArray[np.float64]:
    body = post(connection, f"/v1/score/{rule}", payload)
    scores = np.load(io.BytesIO(body)) if payload.accept == NPY else orjson.loads(body)["scores"]
    return np.asarray(scores, dtype=np.float64)
