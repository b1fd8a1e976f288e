import contextlib
import gzip
import random
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from forescore.basics.errors import InputError, LimitError
from forescore_service.codecs.limits import ReadLimits
from tests.service.files.reading import arrow, arrow_file, parquet, read

COLUMNS = {
    " site ": pa.array(["01", None]).dictionary_encode(),
    "text": ["1.5", "NA"],
    "day": [date(2025, 12, 20), None],
    "time": [datetime(2025, 12, 20), datetime(2025, 12, 20, 6)],
    "utc": [datetime(2025, 12, 20, 6, tzinfo=UTC), None],
    "level": pa.array([1, 0.05], pa.float32()),
    "price": [Decimal("10.00"), Decimal("0.10")],
    "wet": [True, None],
    "none": [None, None],
    "members": [[1.0, None, -9999], [4.0]],
    "__index_level_0__": [5, 7],
}
SMALL = ReadLimits(max_body_bytes=2**20, max_values=10**5)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("write", [parquet, arrow, arrow_file])
def test_typed_columns(write, pack):
    table = read(pack(write(COLUMNS)), missing_values=[-9999])
    labels = {
        "site": ["01", None],
        "day": ["2025-12-20", None],
        "time": ["2025-12-20", "2025-12-20T06:00:00"],
        "utc": ["2025-12-20T06:00:00Z", None],
        "level": ["1", "0.05"],
        "price": ["10", "0.1"],
        "none": [None, None],
    }
    assert {name: list(table.labels(name)) for name in labels} == labels
    assert_array_equal(table.numbers("text"), [1.5, np.nan])
    assert_array_equal(table.numbers("price"), [10, 0.1])
    assert_array_equal(table.numbers("wet"), [1, np.nan])
    assert_array_equal(table.numbers("members"), [[1, np.nan, np.nan], [4, np.nan, np.nan]])
    assert len(table.columns) == len(COLUMNS) - 1
    assert table.place(1) == "a.csv, row 2"
    with pytest.raises(InputError, match="column 'day': It holds Date"):
        table.numbers("day")


def delta(columns):
    return parquet(columns, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY")


def test_delta_encoded_text():
    assert list(read(delta({"a": ["one", "only"]})).labels("a")) == ["one", "only"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b"a\n" * 2**20),
        lambda: b"a,b\n" + b"1,2\n" * 10**5,
        lambda: parquet({"a": np.zeros(10**6)}),
        lambda: parquet({"a": [[0.0] * 10**6]}),
        lambda: parquet({"a": ["x" * 2**21]}, compression="zstd"),
        lambda: parquet({"a": ["x" * 2**14] * 1000}),
        lambda: delta({"a": ["x" * 2**14] * 1000}),
        lambda: arrow({"a": pa.nulls(10**9)}),
        lambda: arrow({"a": ["x" * 2**21]}, compression="zstd"),
        lambda: arrow({"a": pa.array(["x" * 2**14] * 1000).dictionary_encode()}),
    ],
)
def test_small_files_that_unpack_beyond_the_limits(make):
    with pytest.raises(LimitError, match=r"a\.csv"):
        read(make(), SMALL)


@pytest.mark.parametrize("data", [b"a,b\n" + b"1,2\n" * 9999, parquet({"a": np.zeros(9999)})])
def test_memory_is_reserved(data):
    sizes = []
    table = read(data, ReadLimits(reserve=sizes.append))
    assert sum(sizes) >= 8 * table.height * len(table.columns)


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        data[rng.randrange(len(data))] = rng.choice([*b'\0\1\xff\x7f",;\n\r ', rng.randrange(256)])
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.1 else data)


@pytest.mark.parametrize(
    "data",
    [
        parquet(COLUMNS, compression="none", store_schema=False),
        parquet(COLUMNS),
        arrow(COLUMNS),
        arrow_file(COLUMNS),
        b'Title\n\nsite,day,obs\n"01",20.12.2025,"1,5"\n02,21.12.2025 6:00,NA\n',
    ],
    ids=["bare parquet", "parquet", "stream", "file", "csv"],
)
def test_damage_gives_an_input_error_or_a_table(data):
    rng, refused = random.Random(1), 0
    for _ in range(150):
        try:
            table = read(mutate(data, rng), SMALL)
        except InputError:
            refused += 1
            continue
        for name in list(table.columns):
            for method in (table.numbers, table.labels):
                with contextlib.suppress(InputError):
                    assert len(method(name)) == table.how["rows"]
    assert 0 < refused < 150
