"""The files that can be split: Parquet, and delimited text with one line for each row."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Mapping
from itertools import compress
from typing import NamedTuple

import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from forescore_client.splitting import BY_HAND, UnsplittableError
from forescore_client.uploads import Upload

_DELIMITERS = ",;\t|"
_GRID_START = re.compile(rb"GRIB...[\x01\x02]|CDF[\x01\x02\x05]|\x89HDF", re.DOTALL)
_UNREADABLE = (
    ValueError,
    OSError,
    EOFError,
    zlib.error,
    pa.ArrowException,
    pl.exceptions.PolarsError,
)


class Table(NamedTuple):
    name: str
    cells: pl.DataFrame
    content_of: Callable[[pl.Series], bytes]  # the file with only the rows of a mask
    is_text: bool


def table_of(upload: Upload, options: Mapping[str, str]) -> Table:
    name, content = upload
    if _GRID_START.match(content):
        fix = "Send fewer variables or steps in a file, or use `forescore monitor send`,"
        raise UnsplittableError(f"{name} is a grid. {fix} which uploads only the stations.")
    if content.startswith(b"PK\x03\x04"):
        raise UnsplittableError(f"{name} is a folder, an archive or a workbook. {BY_HAND}")
    try:
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
        if content.startswith(b"PAR1"):
            return _parquet(name, content)
        return _delimited(name, content, options)
    except _UNREADABLE:
        plain = "Parquet, or UTF-8 text with one line for its header and for each row"
        raise UnsplittableError(f"{name} is not {plain}. {BY_HAND}") from None


def _parquet(name: str, content: bytes) -> Table:
    table = pyarrow.parquet.ParquetFile(pa.BufferReader(content)).read()

    def content_of(rows: pl.Series) -> bytes:
        pyarrow.parquet.write_table(table.filter(rows.to_arrow()), packed := io.BytesIO())
        return packed.getvalue()

    return Table(name, pl.DataFrame(table), content_of, is_text=False)


def _delimited(name: str, content: bytes, options: Mapping[str, str]) -> Table:
    """The parts have the file's own lines, so no cell is written anew."""
    header, *lines = filter(None, content.splitlines())
    text = header.decode("utf-8-sig")
    delimiter = options.get("delimiter", "")
    delimiter = delimiter if len(delimiter) == 1 else max(_DELIMITERS, key=text.count)
    parsing = pyarrow.csv.ParseOptions(delimiter=delimiter)
    names = pyarrow.csv.read_csv(pa.BufferReader(header + b"\n"), None, parsing).column_names
    as_text = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
    table = pyarrow.csv.read_csv(pa.BufferReader(content), None, parsing, as_text)
    if table.num_rows != len(lines) or options.get("header_line", "1") != "1":
        raise ValueError("Some lines are not rows.")

    def content_of(rows: pl.Series) -> bytes:
        return b"\n".join([header, *compress(lines, rows.to_list()), b""])

    return Table(name, pl.DataFrame(table), content_of, is_text=True)
