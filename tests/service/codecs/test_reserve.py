"""What the readers reserve, against the peak that Python, NumPy and Arrow report."""

import base64
import contextlib
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest

from forescore_service.codecs import ReadLimits, decode
from tests.service.codecs.bodies import arrow, form, gzipped, npz, packed, text

N = 200_000
WORKING_SPACE = 3 * 2**20  # buffers of a fixed size, which are not reserved
GRID = np.arange(10.0 * N).reshape(N, 10)
COUNTS = np.arange(5 * N) + 1000
TIMES = COUNTS[:N].astype("datetime64[s]")
POOLS = []  # a pool must outlive its buffers


def names():
    return [f"station-{number}" for number in range(N)]


def lists(values=GRID, **options):
    return pa.FixedSizeListArray.from_arrays(values.ravel(), 10, **options)


def ragged():
    return [[1.5] * 1000] + [[1.5]] * 5000


BODIES = {
    "json numbers": lambda: text({"fct": GRID[: N // 2].tolist()}),
    "json padding": lambda: text({"fct": ragged()}),
    "json text labels": lambda: text({"group_by": {"a": names()}}),
    "json number labels": lambda: text({"group_by": {"a": COUNTS[:N].tolist()}}),
    "json small labels": lambda: text({"group_by": {"a": [1] * 5 * N}}),
    "json lists": lambda: text({"group_by": {"a": [[]] * N}}),
    "json objects": lambda: text({"items": [{"a": 0.5}] * (N // 4)}),
    "json string": lambda: text({"a": "x" * 50 * N}),
    "utf-16": lambda: text('{"a": 1' + " " * 80 * N + "}", "utf-16"),
    "packed": lambda: text({"fct": packed(GRID)}),
    "packed in lines": lambda: text({"fct": packed(GRID, base64.encodebytes)}),
    "gzip": lambda: gzipped(form({"fct": GRID})),
    "form views": lambda: form({"fct": GRID}),
    "form values": lambda: form({f"a{n}": str([0.5] * 2000) for n in range(200)}),
    "form text": lambda: form({"a": "x" * 50 * N}),
    "npy bytes": lambda: form({"group_by.a": np.array(names(), "S")}),
    "npy times": lambda: form({"group_by.a": TIMES[: N // 2]}),
    "npy repeated times": lambda: form({"group_by.a": TIMES[COUNTS % 7]}),
    "npz views": lambda: npz({"fct": GRID}),
    "npz deflated": lambda: npz({"fct": GRID * 0}, np.savez_compressed),
    "arrow views": lambda: arrow({"fct": lists()}),
    "arrow zstd": lambda: arrow({"fct": lists()}, compression="zstd"),
    "arrow file": lambda: arrow({"fct": lists()}, pa.ipc.new_file, N // 8, compression="lz4"),
    "arrow batches": lambda: arrow({"fct": lists(), "ens_w": lists()}, rows=N // 8),
    "arrow padding": lambda: arrow({"fct": ragged()}),
    "arrow null rows": lambda: arrow({"fct": lists(mask=pa.array(COUNTS[:N] % 99 == 0))}),
    "arrow null floats": lambda: arrow({"obs": pa.array(COUNTS / 2, mask=COUNTS % 9 == 0)}),
    "arrow null integers": lambda: arrow({"obs": pa.array(COUNTS, mask=COUNTS % 9 == 0)}),
    "arrow null labels": lambda: arrow({"group_by.a": pa.array(COUNTS, mask=COUNTS % 9 == 0)}),
    "arrow nulls": lambda: arrow({"obs": pa.nulls(10 * N)}),
    "arrow text": lambda: arrow({"group_by.a": names() * 3}),
    "arrow repeated text": lambda: arrow({"group_by.a": ["north", "south"] * 5 * N}),
    "arrow times": lambda: arrow({"group_by.a": TIMES}),
    "arrow dictionary": lambda: arrow({"obs": pa.array(COUNTS % 5).dictionary_encode()}),
    "arrow runs": lambda: arrow({"obs": pa.RunEndEncodedArray.from_arrays([10 * N], [1.5])}),
    "arrow decimals": lambda: arrow({"obs": pa.array(COUNTS / 8).cast(pa.decimal128(10, 3))}),
}


class NoRoom(BaseException):
    pass


def peak_of(request, reserve):
    body, usual = memoryview(request[0]), pa.default_memory_pool()
    POOLS.append(pa.proxy_memory_pool(usual))
    pa.set_memory_pool(POOLS[-1])
    before, fields = usual.bytes_allocated(), {}
    tracemalloc.start()
    try:
        with contextlib.suppress(NoRoom):
            fields.update(decode(body, *request[1:], ReadLimits(reserve=reserve)))
        # Array.to_numpy goes past the proxy, to the pool behind it.
        unseen = usual.bytes_allocated() - before - POOLS[-1].bytes_allocated()
        return tracemalloc.get_traced_memory()[1] + POOLS[-1].max_memory() + unseen
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)


def refuse(size):
    if size > 2**12:
        raise NoRoom


@pytest.mark.parametrize("name", BODIES)
def test_the_peak_is_reserved_before_it_is_allocated(name):
    request, sizes = BODIES[name](), []
    decode(memoryview(request[0]), *request[1:], ReadLimits(reserve=sizes.append))
    peak = peak_of(request, lambda size: None)
    assert min(sizes, default=0) >= 0
    assert (peak - WORKING_SPACE) / 1.5 <= sum(sizes) <= 1.5 * peak + 2**12
    if "views" not in name:
        assert peak_of(request, refuse) < WORKING_SPACE
        with pytest.raises(NoRoom):
            decode(memoryview(request[0]), *request[1:], ReadLimits(reserve=refuse))
