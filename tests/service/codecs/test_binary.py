import contextlib
import gzip
import io
import random

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from forescore.basics.errors import InputError, LimitError
from forescore_service.codecs import ReadLimits, decode

FORM, NPZ = "multipart/form-data; boundary=xx", "application/x-npz"
ARROW = "application/vnd.apache.arrow.stream"
LIMITS = ReadLimits(max_body_bytes=2**21, max_values=10**6)
VALUES = np.arange(6.0).reshape(2, 3)
NAN = np.nan


def read(body, content_type, encoding=""):
    return decode(memoryview(body), content_type, encoding, LIMITS)


def form(**parts):
    out = io.BytesIO()
    for name, value in parts.items():
        out.write(f'--xx\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'.encode())
        if isinstance(value, str):
            out.write(value.encode())
        else:
            np.save(out, value)
        out.write(b"\r\n")
    return out.getvalue() + b"--xx--\r\n"


def npz(save=np.savez, **entries):
    out = io.BytesIO()
    save(out, **entries)
    return out.getvalue()


def deflated(**entries):
    return npz(np.savez_compressed, **entries)


def arrow(columns, writer=pa.ipc.new_stream, rows=None, compression=None):
    table, out = pa.table(columns), io.BytesIO()
    with writer(out, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as sink:
        sink.write_table(table, rows)
    return out.getvalue()


@pytest.mark.parametrize(("write", "kind"), [(form, FORM), (npz, NPZ), (deflated, NPZ)])
def test_numpy_formats(write, kind):
    fct = np.asfortranarray(VALUES.astype(">f4"))
    labels = {"group_by.s": np.array([b"01"]), "group_by.t": np.array([0, "NaT"], "M8[ns]")}
    fields = read(write(fct=fct, estimator="fair", a=np.array(5), **labels), kind)
    assert_array_equal(fields["fct"], fct, strict=True)
    assert (fields["estimator"], fields["a"]) == ("fair", 5)
    assert fields["group_by"]["s"].tolist() == ["01"]
    assert fields["group_by"]["t"].tolist() == ["1970-01-01T00:00:00", None]
    with pytest.raises(InputError, match="astype"):
        read(write(fct=np.array([None])), kind)


@pytest.mark.parametrize("distinct", [3, 30_000])
def test_a_long_column_of_text_keeps_each_label_in_its_place(distinct):
    labels = [f"é{each}" for each in np.random.default_rng(0).integers(distinct, size=70_001)]
    assert read(arrow({"group_by.s": labels}), ARROW)["group_by"]["s"].tolist() == labels


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
@pytest.mark.parametrize("second", ["1969-12-31T23:59:59", "1969-12-31T23:59:59.25"])
def test_a_time_has_a_fraction_only_if_it_needs_one(unit, second):
    texts = ["2026-01-01T00:00:10", second, None] * 400
    fields = read(npz(**{"group_by.t": np.array(texts, f"M8[{unit}]")}), NPZ)
    assert fields["group_by"]["t"].tolist() == texts


def test_arrays_are_views():
    fct = np.arange(120_000.0).reshape(-1, 3)
    lists = pa.FixedSizeListArray.from_arrays(fct.ravel(), 3)
    for body, kind in (form(fct=fct), FORM), (npz(fct=fct), NPZ), (arrow({"fct": lists}), ARROW):
        found = read(body, kind)["fct"]
        assert_array_equal(found, fct)
        assert np.shares_memory(found, np.frombuffer(body, np.uint8))


@pytest.mark.parametrize("writer", [pa.ipc.new_stream, pa.ipc.new_file])
@pytest.mark.parametrize("rows", [None, 1])
def test_arrow_columns(writer, rows):
    labels = {
        "id": pa.array([2**62 + 1, None, 3]),
        "site": pa.array(["01", None, "01"]).dictionary_encode(),
        "view": pa.array(["a", None, "b"], pa.string_view()),
        "wet": pa.array([True, None, False]),
        "run": pa.RunEndEncodedArray.from_arrays([2, 3], ["a", "b"]),
    }
    columns = {
        "obs": [1, None, 3],
        "fct": pa.array([[9], [1, None], None, [3]], pa.large_list(pa.float32()))[1:],
        "cube": pa.array([[[1, 2]], [None], None], pa.list_(pa.list_(pa.int8(), 2))),
        "group_by.t": pa.array([0, None, 1500], pa.timestamp("ms", "UTC")),
    } | {f"group_by.{name}": column for name, column in labels.items()}
    fields = read(arrow(columns, writer, rows, "zstd"), ARROW)
    assert_array_equal(fields["obs"], [1, NAN, 3])
    expected = np.array([[1, NAN], [NAN, NAN], [3, NAN]], "f4")
    assert_array_equal(fields["fct"].values, expected, strict=True)
    assert fields["fct"].axes == {1}
    assert_array_equal(fields["cube"], [[[1, 2]], [[NAN, NAN]], [[NAN, NAN]]])
    times = ["1970-01-01T00:00:00Z", None, "1970-01-01T00:00:01.5Z"]
    assert fields["group_by"]["t"].tolist() == times
    for name, column in labels.items():
        assert repr(fields["group_by"][name].tolist()) == repr(column.to_pylist())


def test_claimed_sizes_are_refused():
    zeros = np.zeros(500_000)
    for body, kind, limit in [
        (deflated(a=zeros), NPZ, "max_body_bytes"),
        (arrow({"a": zeros}, compression="lz4"), ARROW, "max_body_bytes"),
        (arrow({"a": zeros}, pa.ipc.new_file, compression="zstd"), ARROW, "max_body_bytes"),
        (arrow({"a": pa.nulls(2 * 10**6)}), ARROW, "max_values"),
        (form(a=VALUES).replace(b"(2, 3), }       ", b"(99999999, 3), }"), FORM, "max_values"),
    ]:
        with pytest.raises(LimitError) as caught:
            read(body, kind)
        assert caught.value.limit == limit


ENTRIES = {"a": VALUES, "b": "fair", "group_by.t": np.array([0, 1], "M8[s]")}
COLUMNS = {"a": [[1.0, None], [2.0]], "group_by.s": pa.array(["a", None]).dictionary_encode()}
PACKED = b'{"a": {"dtype": "int8", "shape": [3], "data": "AAEC"}, "group_by.s": ["a", NaN]}'
SAMPLES = {
    "form": (form(**ENTRIES), FORM, ""),
    "npz": (npz(**ENTRIES), NPZ, ""),
    "deflated": (deflated(**ENTRIES), NPZ, ""),
    "stream": (arrow(COLUMNS), ARROW, ""),
    "file": (arrow(COLUMNS, pa.ipc.new_file, 1, "lz4"), ARROW, ""),
    "json": (PACKED, "", ""),
    "gzip": (gzip.compress(PACKED, mtime=0), "", "gzip"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_raises_only_input_errors(name):
    sample, kind, encoding = SAMPLES[name]
    rng = random.Random(0)
    for _ in range(2000):
        body = bytearray(sample)
        for _ in range(rng.randint(1, 3)):
            body[rng.randrange(len(body))] = rng.choice([0, 1, 255, rng.randrange(256)])
        with contextlib.suppress(InputError):
            read(body[: rng.randrange(len(body) * 10)], kind, encoding)
