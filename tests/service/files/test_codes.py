"""Cells that are held as codes read as they were written, whichever rows are asked for."""

import csv
import gzip
import io
import subprocess
import sys
import weakref
from datetime import date

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from forescore.basics.errors import InputError
from forescore.tables.options import FileOptions
from forescore.tables.read.stack import Stack, View
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.inputs import files_named
from forescore_service.files import delimited
from forescore_service.files.file import FileSource
from forescore_service.files.formats import read_table
from forescore_service.files.scanner import MOST_ROWS
from tests.service.files.reading import parquet, read, rows_of


@pytest.mark.parametrize("seed", range(40))
def test_what_the_csv_module_writes_is_scanned(seed, monkeypatch):
    monkeypatch.delattr(delimited, "_read_checked")
    rng = np.random.default_rng(seed)
    letters = list('aaaaab1é ,;"\n')
    pool = ["".join(rng.choice(letters, size)) for size in rng.integers(0, 80, 9)]
    # Cells that differ in one byte, at any place in a word.
    pool += ["", *("x" * at + "y" + "x" * (19 - at) for at in range(20))]
    width, height = rng.integers(1, 6), rng.integers(1, 200)
    cells = rng.choice(pool, (height, width)).repeat(rng.integers(1, 4, height), axis=0)
    rows = [["k", *row] for row in cells.tolist()]
    out, delimiter, ending = io.StringIO(), ",;\t"[seed % 3], ["\n", "\r\n"][seed // 2 % 2]
    csv.writer(out, delimiter=delimiter, lineterminator=ending, quoting=seed % 2).writerows(
        [list("abcdef")[: width + 1], *rows]
    )
    text = out.getvalue().removesuffix(ending if seed % 5 else "")
    table = read(text, delimiter=delimiter, header_line=1)
    assert rows_of(table) == [tuple(cell or None for cell in row) for row in rows]


@pytest.mark.parametrize("seed", range(30))
def test_rows_that_start_as_the_one_above_keep_their_own_cells(seed, monkeypatch):
    monkeypatch.delattr(delimited, "_read_checked")
    monkeypatch.setattr(delimited, "_BYTES_A_STEP", 1)
    rng = np.random.default_rng(seed)
    pool = ["", "a", "ab", "a,b", 'a"', "a\nb", "a" * 61, "a" * 62, "a" * 130, "a" * 129 + "b"]
    width, rows = rng.integers(2, 7), [[]]
    for kept in rng.integers(width + 1, size=2500):
        start = rows[-1][:kept] or ["k" * rng.integers(1, 3)]
        rows.append([*start, *rng.choice(pool, width - len(start)).tolist()])
    out, ending = io.StringIO(), ["\n", "\r\n"][seed // 2 % 2]
    writer = csv.writer(out, lineterminator=ending, quoting=seed % 2)
    for row in [list("abcdef")[:width], *rows[1:]]:
        writer.writerow(row)
        out.write(rng.choice(["", ending, "," * (width - 1) + ending], p=[0.96, 0.02, 0.02]))
    table = read(out.getvalue(), delimiter=",", header_line=1)
    assert rows_of(table) == [tuple(cell or None for cell in row) for row in rows[1:]]


@pytest.mark.parametrize("cut", ["k,a", "k,a,b,c", "k,a,b,c,d,e"])
def test_a_row_of_another_length_is_refused_though_it_starts_alike(cut):
    rows = "k,a,b,c,d\n" * 20
    with pytest.raises(InputError, match=r"line 22.*fields"):
        read(f"v,w,x,y,z\n{rows}{cut}\n{rows}")


@pytest.mark.parametrize("count", [1, 2, 255, 256, 257, 2**15, 2**15 + 1, 2**17 + 1])
def test_codes_of_every_width(count):
    table = read("a,b,c\n" + "".join(f"x,{at},{at % 7}.5\n" for at in range(count)))
    assert_array_equal(table.numbers("b"), np.arange(count))
    assert_array_equal(table.numbers("c"), np.arange(count) % 7 + 0.5)
    assert len(Stack([table], "forecasts").run_starts(["a"])) == -(-count // MOST_ROWS)


@pytest.mark.parametrize("blank", ["", ",,", " ", '"","",""', "\xa0,,"])
def test_blank_rows_are_dropped_anywhere(blank):
    assert rows_of(read(f"a,b,c\n1,2,3\n{blank}\n»,,\n{blank}")) == [
        ("1", "2", "3"),
        ("»", None, None),
    ]


def test_a_stray_carriage_return_is_padding():
    table = read("a,b\nx\r,1\ny,2\r\n", header_line=1)
    assert (list(table.labels("a")), table.numbers("b").tolist()) == (["x", "y"], [1, 2])


def test_more_labels_than_the_scanner_remembers():
    names = [f"s{at % 70_000}" for at in range(140_000)]
    stack = Stack([read("a,b,c\n" + "".join(f"{name},1,2\n" for name in names))], "forecasts")
    labels = stack.labels("a", np.arange(stack.height))
    assert (labels.text().to_list(), labels.values.count()) == (names, 70_000)


def test_a_second_row_of_empty_excel_text_is_no_header():
    assert read('a,b\n="",=""\n="",=""\n1,2\n').height == 3


@pytest.mark.parametrize("seed", range(10))
def test_rows_in_any_order_across_files(seed):
    rng = np.random.default_rng(seed)
    frames = [
        pl.DataFrame(
            {
                "site": pl.Series(["01", "1", "a b", None]).gather(rng.integers(4, size=size)),
                "day": [date(2025, 1, day) for day in rng.integers(1, 4, size)],
                "x": rng.normal(size=size),
                "y": rng.normal(size=size),
            }
        )
        for size in rng.choice([1, 40, 2500], rng.integers(1, 5))
    ]
    files = [
        frame.write_csv() if (at + seed) % 2 else parquet(frame, row_group_size=700)
        for at, frame in enumerate(frames)
    ]
    views = [View({"value": name}, {"model": name}) for name in "xy"]
    stack = Stack([read(each) for each in files], "forecasts").melted(views)
    long = pl.concat(
        frame.select("site", pl.col("day").cast(str), value=name, model=pl.lit(name))
        for frame in frames
        for name in "xy"
    )
    every, some = np.arange(stack.height), rng.integers(stack.height, size=stack.height)
    for rows in (some[:3], some[:0], some, np.sort(some), every[::-1], every):
        assert_array_equal(stack.numbers("value", rows), long["value"].gather(rows))
        for name in ("site", "day", "model"):
            labels = stack.labels(name, rows)
            assert labels.text().to_list() == long[name].gather(rows).to_list()
            assert labels.values.is_unique().all()
    changes = long.select(pl.struct("site", "day").rle_id().is_first_distinct().arg_true())
    assert set(stack.run_starts(["site", "day"])) == {*changes.to_series(), *stack.starts[:-1]}
    pairs = long.select("site", "model", hash=stack.fingerprints(["site", "model"]))
    assert pairs.n_unique() == pairs["hash"].n_unique() == pairs.n_unique(["site", "model"])


def test_a_fault_is_named_at_its_first_row_and_only_if_it_is_asked_for():
    table = read("day,x,z\n2025-01-01,1,a\n01/02/2025,two,a\n2025-01-02,three,a\n")
    assert list(table.labels("day", np.array([2, 0]))) == ["2025-01-02", "2025-01-01"]
    with pytest.raises(InputError, match="line 3, column 'day'") as caught:
        table.labels("day", np.array([1]))
    assert caught.value.code == "ambiguous"
    assert {"option": "date_order", "value": None} in caught.value.detail.parts_as_data()
    with pytest.raises(InputError, match="line 3, column 'x': 'two'"):
        table.numbers("x", np.array([2, 1]))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_named_file_is_read_again_for_a_line(tmp_path, pack):
    path = tmp_path / "a.csv"
    path.write_bytes(pack(b"a,b\n\n1,2\n"))
    [file] = files_named(str(path), "forecasts")
    data = np.frombuffer(file.read(), np.uint8)
    watched = weakref.ref(data)
    source = FileSource("a.csv", "forecasts", FileOptions(), ReadLimits())
    table = read_table(data.data, source, file.read)
    del data
    assert watched() is None
    assert table.place(0) == "a.csv, line 3"
    path.write_bytes(pack(b"a,b\n1,2\n"))
    assert table.place(0) == "a.csv, row 1"
    path.unlink()
    assert table.place(0) == "a.csv, row 1"


def test_the_scanner_is_warmed_up_without_polars():
    check = (
        "import sys, forescore_service.app;"
        "assert 'forescore_service.files.scanner' in sys.modules and 'polars' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.parametrize(
    ("texts", "options", "expected"),
    [
        (["a,x\nk,1.5\nk,2", "a,x\nk,1.5\nk,-3e2"], {}, [1.5, 2, 1.5, -300]),
        (["a,x\nk,1.5\nk,NA", 'a,x\nk,"1,234.5"\nk,'], {}, [1.5, np.nan, 1234.5, np.nan]),
        (["a,x\nk,1.5\nk,2", "a;x\nk;1.234\nk;0,5"], {}, [1.5, 2, 1234, 0.5]),
        (["a,x\nk,1\nk,-99.0", "a,x\nk,2\nk,3"], {"missing_values": ["-99"]}, [1, np.nan, 2, 3]),
        (["a,x\nk,1.234\nk,2", "a,x\nk,3\nk,4"], {"decimal": ","}, [1234, 2, 3, 4]),
    ],
)
def test_files_that_are_read_together_keep_their_own_ways(texts, options, expected):
    source = FileSource("f.csv", "forecasts", FileOptions(**options), ReadLimits())
    stack = Stack([read_table(memoryview(each.encode()), source) for each in texts], "forecasts")
    rows = np.array([3, 0, 2, 1])
    assert_array_equal(stack.numbers("x", rows), np.array(expected)[rows])
