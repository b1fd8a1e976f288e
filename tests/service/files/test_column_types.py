"""A column of any type may be there. It is a fault only when it is asked for."""

import uuid
from datetime import datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from forescore.basics.errors import InputError, LimitError
from forescore.tables.options import FileOptions
from forescore.tables.read.frames import read_frames
from forescore_service.codecs.limits import ReadLimits
from tests.service.files.reading import arrow, parquet, read

SMALL = ReadLimits(max_body_bytes=2**20, max_values=10**5)
ID = uuid.UUID("12345678-9abc-def0-1234-56789abcdef0")
UNREAD = {
    "struct": pa.array([{"a": 1, "b": {"c": "x", "d": [1.0]}}, None]),
    "map": pa.array([[("k", 1)], []], pa.map_(pa.string(), pa.int8())),
    "list of text": pa.array([["a"], None]),
    "nested lists": pa.array([[[1.0]], [[]]]),
    "list of structs": pa.array([[{"a": 1, "b": 2}], []]),
    "empty lists": pa.array([[], []]),
    "image": pa.array([b"\xff" * 100, None]),
    "far date": pa.array([2**31 - 1, 0], pa.date32()),
    "far time": pa.array([2**62, 0], pa.timestamp("us")),
}
ARROW_ONLY = {
    "interval": pa.array([(1, 2, 3), None], pa.month_day_nano_interval()),
    "union": pa.UnionArray.from_sparse(pa.array([0, 0], pa.int8()), [pa.array([1, 2])]),
    "runs": pa.RunEndEncodedArray.from_arrays([2], [7]),
}


def in_memory(frame):
    return read_frames(frame, "forecasts", FileOptions())[0]


READERS = {
    "parquet": lambda columns: read(parquet(columns)),
    "bare parquet": lambda columns: read(parquet(columns, store_schema=False)),
    "arrow": lambda columns: read(arrow(columns)),
    "frame": lambda columns: in_memory(pa.table(columns)),
}


@pytest.mark.parametrize(
    ("form", "kind"),
    [(form, kind) for form in READERS for kind in UNREAD]
    + [(form, kind) for form in ("arrow", "frame") for kind in ARROW_ONLY],
)
def test_a_column_that_is_not_read(form, kind):
    odd = (UNREAD | ARROW_ONLY)[kind]
    table = READERS[form]({"a": ["x", "y"], "odd": odd, "odd.b": [1.5, 2], "m": [[1.0], [2.0]]})
    assert list(table.columns) == ["a", "odd", "odd.b", "m"]
    assert list(map(table.can_label, list(table.columns))) == [True, False, True, False]
    assert list(table.labels("a")) == ["x", "y"]
    assert_array_equal(table.numbers("odd.b"), [1.5, 2])
    assert_array_equal(table.numbers("m"), [[1], [2]])
    for method in (table.numbers, table.labels):
        with pytest.raises(InputError, match=r"column 'odd': It .* Use numbers"):
            method("odd")


@pytest.mark.parametrize("form", READERS)
@pytest.mark.parametrize(
    ("cells", "label"),
    [
        (pa.array([ID.bytes, None], pa.uuid()), str(ID)),
        (pa.array([bytes(16), None], pa.uuid()), str(uuid.UUID(int=0))),
        (pa.array([ID.bytes, None], pa.binary(16)), str(ID)),
        (pa.array([b"US", None], pa.binary(2)), "US"),
        (pa.array(["é".encode(), None]), "é"),
        (pa.array([b"\xff\x00", None]), "ff00"),
        (pa.array([b"\xff\x00", None]).dictionary_encode(), "ff00"),
    ],
)
def test_binary_labels(form, cells, label):
    assert list(READERS[form]({"id": cells}).labels("id")) == [label, None]


@pytest.mark.parametrize("form", READERS)
def test_repeated_and_missing_names(form):
    columns = [[1], [2], [3], [3], [4], [{"a": 1}]]
    table = READERS[form](pa.table(columns, ["a", "a ", "b", "b", "", "Unnamed: 0"]))
    assert len(table.columns) == 4
    assert table.numbers("b") == [3]
    assert table.numbers("column 5") == [4]
    with pytest.raises(InputError, match="column 'a': Several columns have this name"):
        table.numbers("a")


@pytest.mark.parametrize("form", READERS)
def test_lists_of_decimals(form):
    table = READERS[form]({"m": [[Decimal("0.1"), None], None, [Decimal("25.4")]]})
    nan = float("nan")
    assert_array_equal(table.numbers("m"), [[0.1, nan], [nan, nan], [25.4, nan]])


def test_int96_does_not_wrap_around():
    times = [datetime(9999, 12, 31), datetime(1500, 1, 1), datetime(2025, 1, 1, 6)]
    data = parquet({"t": times}, use_deprecated_int96_timestamps=True, store_schema=False)
    assert list(read(data).labels("t")) == ["9999-12-31", "1500-01-01", "2025-01-01T06:00:00"]


def test_a_parquet_column_that_is_not_read_is_not_unpacked():
    sizes = []
    data = parquet({"tags": [["x" * 2**22]]}, compression="zstd")
    table = read(data, ReadLimits(max_body_bytes=2**20, reserve=sizes.append))
    assert (table.height, len(table.columns)) == (1, 1)
    assert sum(sizes) < 1000


def test_delta_encoded_text_beside_a_struct():
    columns = {"s": [{"a": 1, "b": 2}], "t": ["one"]}
    data = parquet(columns, use_dictionary=False, column_encoding={"t": "DELTA_BYTE_ARRAY"})
    assert list(read(data).labels("t")) == ["one"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: arrow({"a": pa.RunEndEncodedArray.from_arrays([10**9], [7])}),
        lambda: arrow({"a": [["x" * 2**21]]}, compression="zstd"),
        lambda: arrow({"a": pa.array([b"x" * 2**14] * 1000, pa.binary(2**14)).dictionary_encode()}),
        lambda: parquet({"a": pa.array([b"x" * 2**14] * 1000, pa.binary(2**14))}),
        lambda: parquet({"a": pa.nulls(10**6, pa.struct([("b", pa.int8())]))}),
    ],
)
def test_the_limits_hold_for_every_type(make):
    with pytest.raises(LimitError):
        read(make(), SMALL)


def test_odd_pandas_columns():
    columns = {
        "id": [ID],
        "bin": pd.cut([1], [0, 2]),
        "sparse": pd.arrays.SparseArray([1.5]),
        "notes": [{"a": [1]}],
        "complex": [1j],
    }
    table = in_memory(pd.DataFrame(columns))
    assert [table.labels(name)[0] for name in ("id", "bin")] == [str(ID), "(0, 2]"]
    assert table.numbers("sparse") == [1.5]
    assert not table.can_label("notes")


def test_odd_polars_columns():
    columns = {
        "id": pl.Series([ID], dtype=pl.Object),
        "big": pl.Series([2**100], dtype=pl.Int128),
        "*": pl.Series([[1]], dtype=pl.List(pl.Int128)),
    }
    table = in_memory(pl.DataFrame(columns))
    assert [table.labels(name)[0] for name in ("id", "big")] == [str(ID), str(2**100)]
    assert not table.can_label("*")
