import base64
import gzip
import json
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from forescore.basics.arrays import Ragged, as_numbers
from forescore.basics.errors import InputError, LimitError
from forescore_service.codecs import (
    ReadLimits,
    UnreadableError,
    UnsupportedTypeError,
    decode,
    merge_query,
)

LIMITS = ReadLimits()
PAD = " " * 20_000  # makes the array that holds it take the path for large arrays


def read(text, limits=LIMITS, content_type="", encoding=""):
    body = text.encode() if isinstance(text, str) else text
    return decode(memoryview(body), content_type, encoding, limits)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(encoding):
    assert read('{"é": [1, -Infinity]}'.encode(encoding)) == {"é": [1, -np.inf]}


def test_headers_and_gzip():
    assert read("") == {}
    assert read(gzip.compress(b'{"a"') + gzip.compress(b":1}"), encoding="gzip") == {"a": 1}
    with pytest.raises(LimitError, match="1,000 bytes"):
        read(gzip.compress(bytes(5000)), ReadLimits(max_body_bytes=1000), encoding="gzip")
    with pytest.raises(UnreadableError, match="Content-Encoding"):
        read(gzip.compress(b"{}"))
    with pytest.raises(UnsupportedTypeError):
        read("{}", content_type="text/xml")


def test_many_slices_are_exact():
    values = np.random.default_rng(0).normal(size=(2000, 3, 10)) * 1e-5
    values[::7, 1, 2], values[::11, 0, 0] = np.nan, -np.inf
    assert_array_equal(read(json.dumps({"fct": values.tolist()}))["fct"], values)


@pytest.mark.parametrize("pad", ["", PAD], ids=["small", "large"])
def test_refusals(pad):
    with pytest.raises(InputError, match="more than once"):
        read(f'{{"a": 1,{pad}"a": 2}}')
    with pytest.raises(LimitError, match="32 levels"):
        read('{"a":' + "[" * 32 + pad + "]" * 32 + "}")


def test_padding_counts_towards_the_limit():
    with pytest.raises(LimitError, match="padding"):
        read(json.dumps({"a": [[0] * 5000] + [[]] * 5000}), ReadLimits(max_values=10**6))


@pytest.mark.parametrize("repeats", [1, 5000])
def test_labels_are_as_sent(repeats):
    labels = {"a": [2**70 + 1, 1] * repeats, "b": ["01", None, True] * repeats}
    fields = read(json.dumps({"group_by": {"a": labels["a"]}, "group_by.b": labels["b"]}))
    assert repr(fields) == repr({"group_by": labels})


@pytest.mark.parametrize("columns", [3, 200_000])
def test_packed(columns):
    values = np.arange(2 * columns, dtype="<f4").reshape(2, -1)
    data = base64.b64encode(values.tobytes("F")).decode()
    packed = {"dtype": "float32", "shape": [2, columns], "data": data, "order": "F"}
    found = read(json.dumps({"items": [{"fct": packed}]}))["items"][0]["fct"]
    assert_array_equal(found, values, strict=True)
    with pytest.raises(InputError, match="needs 4"):
        read(json.dumps({"fct": packed | {"shape": [1]}}))


def test_query():
    merged = merge_query({"a": 1}, b"a=1&e=fair&group_by.s=01&group_by.n=2", LIMITS)
    assert merged == {"a": 1, "e": "fair", "group_by": {"s": "01", "n": 2}}
    with pytest.raises(InputError, match="more than once"):
        merge_query({"a": 1}, b"a=2", LIMITS)


def outcome(parse, text):
    try:
        numbers = as_numbers(parse(text)["a"], "a")
    except ValueError as error:
        assert parse is json.loads or isinstance(error, InputError)  # noqa: PT017
        return None
    values, axes = (numbers.values, numbers.axes) if isinstance(numbers, Ragged) else (numbers, ())
    return values.shape, repr((values + 0.0).tolist()), set(axes)


def test_mutated_arrays_read_as_the_standard_library_reads_them():
    rng = random.Random(0)
    seeds = [
        '[[1.5,-2e3,null],["NA",NaN,"4"],[-Infinity,"-Inf",true]]',
        "[[[1,2],[3]],null,[[],[4,5],null],[]]",
        "[[1,2],null,[3,4]]",
    ]
    pieces = [*'[],"-0 1e.', "null", "[]", "NaN", ""]
    for _ in range(6000):
        array = rng.choice(seeds)
        for _ in range(rng.randrange(3)):
            at = rng.randrange(1, len(array))
            array = array[:at] + rng.choice(pieces) + array[at + rng.randrange(2) :]
        text = f'{{"a":[{PAD}{array[1:]}{" " * rng.choice([0, 70])}}}'
        assert outcome(read, text) == outcome(json.loads, text), array
