"""Requests encoded ahead of time, so that a round trip times the server and the wire."""

import io
import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from benchmarks.workload import Arguments

JSON = "application/json"
NPY = "application/x-npy"
BOUNDARY = "forescore-benchmark-5f0c2a9e71d34b68"


@dataclass(frozen=True)
class Payload:
    body: bytes
    content_type: str
    accept: str = NPY


def as_json(arrays: Arguments) -> Payload:
    lists = {name: array.tolist() for name, array in arrays.items()}
    return Payload(json.dumps(lists).encode(), JSON, accept=JSON)


def as_npz(arrays: Arguments) -> Payload:
    body = io.BytesIO()
    np.savez(body, **arrays)
    return Payload(body.getvalue(), "application/x-npz")


def as_multipart(arrays: Arguments) -> Payload:
    body = io.BytesIO()
    for name, array in arrays.items():
        body.write(
            f"--{BOUNDARY}\r\n"
            f'Content-Disposition: form-data; name="{name}"; filename="{name}.npy"\r\n'
            "Content-Type: application/octet-stream\r\n\r\n".encode()
        )
        np.save(body, array)
        body.write(b"\r\n")
    body.write(f"--{BOUNDARY}--\r\n".encode())
    return Payload(body.getvalue(), f"multipart/form-data; boundary={BOUNDARY}")


def as_arrow(arrays: Arguments) -> Payload:
    table = pa.table(
        {
            name: pa.FixedSizeListArray.from_arrays(array.ravel(), array.shape[1])
            if array.ndim == 2
            else array
            for name, array in arrays.items()
        }
    )
    body = io.BytesIO()
    with pa.ipc.new_stream(body, table.schema) as writer:
        writer.write_table(table)
    return Payload(body.getvalue(), "application/vnd.apache.arrow.stream")


BINARY_FORMATS: dict[str, Callable[[Arguments], Payload]] = {
    "npz": as_npz,
    "multipart": as_multipart,
    "Arrow": as_arrow,
}
