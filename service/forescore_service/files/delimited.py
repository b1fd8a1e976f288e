"""CSV and TSV. Polars reads a regular file as it is; any other is checked and rewritten first."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from forescore.basics.errors import InputError
from forescore.tables.read.cells import PADDING, trim
from forescore.tables.read.headers import name_columns
from forescore.tables.read.table import Table
from forescore_service.files.dialect import Dialect, find_dialect
from forescore_service.files.encoding import as_utf8
from forescore_service.files.records import ALIGNED, Record, records
from forescore_service.files.source import CELL_BYTES, FileSource
from forescore_service.files.words import with_decimal_point

_COUNTING_STEP = 2**18
# Polars would unpack, without limit, text that starts like zlib data.
_LIKE_ZLIB = (b"x^", b"x\x01", b"x\xda")
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))")
_TOTALS = {"total", "totals", "grand total", "sum", "average", "mean"}
_DATE = r"^\s*(\d{4}-(0\d|1[0-2])\b|\d{1,4}[-/.]\d\d?[-/.]\d\d)"
_NOT_IN_NUMBERS = r"[^\d\s.,eE+−-]|\d[-.]\d+[-.]\d|^0\d"
_JSON = re.compile(
    rb"""[\s\[]*+ \{ \s*+ ("[^"]*+" \s*+ : | \})  # an object, or an array of them
    | \s*+ \[ \s*+ (\[ \s*+ [-\d"\[] | "[^"]*+" \s*+ [,\]])  # an array of arrays, or of text
    | \s*+ \[ [-+\d\s.,eE]*+ \] \s*+ $  # an array of numbers""",
    re.VERBOSE,
)


def read_delimited(data: memoryview, source: FileSource) -> Table:
    text, encoding = as_utf8(data, source)
    if _JSON.match(text):
        raise source.unreadable("It is JSON or JSON Lines. Save it as CSV, TSV, Parquet or Arrow.")
    dialect = find_dialect(text, source)
    delimiter, header = dialect.delimiter, dialect.header
    names = [with_decimal_point(name) for name in header.cells]
    if _has_row_names(text, dialect):
        names.insert(0, "")

    def rows() -> Iterator[Record]:
        return records(text, delimiter, source, header.last_line)

    frame = _read_regular(text, dialect, len(names), source)
    if frame is None:
        frame = _read_checked(rows(), names, dialect, len(text), source)
    how = {
        "name": source.name,
        "format": "tsv" if delimiter == "\t" else "csv",
        "rows": frame.height,
        "encoding": encoding,
        "delimiter": " " if delimiter == ALIGNED else delimiter,
        "decimal": source.options.decimal or _first_decimal(dialect),
        "header_line": header.line,
    }

    def locate(row: int) -> str:
        record = next(islice(rows(), row, None), None)
        return source.name_line(record.line) if record else f"row {row + 1}"

    table = Table(source, name_columns(frame, names, source, header.line), how, locate)
    if _ends_with_totals(table.frame):
        detail = "The last row holds totals, and would be scored as a case. Remove it."
        raise InputError(source.field, f"{table.place(frame.height - 1)}: {detail}")
    return table


def _ends_with_totals(frame: pl.DataFrame) -> bool:
    """A case may be named Total too, but not a date, and it has all the others' labels."""
    if frame.height < 2 or trim(frame.item(-1, 0) or "").lower().rstrip(":") not in _TOTALS:
        return False
    if frame.to_series(0).alias("").head(-1).str.contains(_DATE).all(ignore_nulls=False):
        return True
    for cells in frame.iter_columns():
        above = cells.alias("").head(-1)
        if not cells[-1] and not above.null_count() and above.str.contains(_NOT_IN_NUMBERS).all():
            return True
    return False


def _first_decimal(dialect: Dialect) -> str:
    """What the first rows show. The table weighs the whole of a column when it is read."""
    cells = (cell for row in dialect.first_rows for cell in row.cells if "," in cell)
    return "," if any(map(_DECIMAL_COMMA.fullmatch, cells)) else "."


def _has_row_names(text: bytes, dialect: Dialect) -> bool:
    """R's write.table leaves them out of the header. They count from 1, or are quoted."""
    rows = [row.cells for row in dialect.first_rows]
    if not rows or any(len(row) != len(dialect.header.cells) + 1 for row in rows):
        return False
    first = [row[0] for row in rows]
    if len(set(first)) < len(first) or not any(row[-1] for row in rows):
        return False
    if first == [str(number + 1) for number in range(len(first))]:
        return True
    return all(name.isdigit() and f'\n"{name}"'.encode() in text for name in first)


def _read_regular(
    text: bytes, dialect: Dialect, width: int, source: FileSource
) -> pl.DataFrame | None:
    """None unless every row is known to have `width` fields."""
    skip, delimiter = dialect.header.last_line, dialect.delimiter
    start = 0
    for _ in range(skip):
        start = text.find(b"\n", start) + 1
    if not start or text.count(b"\r", 0, start) != text.count(b"\r\n", 0, start):
        return None
    if delimiter in (" ", ALIGNED) or text.startswith(_LIKE_ZLIB):
        return None
    lines = _count(text, "\n", start) + 1
    if lines * width > len(text) + width:  # polars would fill short rows with nulls
        return None
    _reserve(lines, width, len(text), source)
    try:
        frame = _parse(text, delimiter, width, skip)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    last = frame.to_series(width - 1)
    if last.null_count():
        ending = text[-100:]
        blank_lines = max(ending[len(ending.rstrip(b"\r\n")) :].count(b"\n") - 1, 0)
        delimiters = _count(text, delimiter, start)
        if text.find(b'"', start) >= 0:
            quoted = frame.select(pl.all().str.count_matches(delimiter, literal=True).sum())
            delimiters -= sum(quoted.row(0))
        if delimiters != (width - 1) * (frame.height - blank_lines):
            return None
    elif text.isascii() and str(last.min()) > "!":  # every row has a last cell
        return frame
    return _without_empty_rows(frame)


def _without_empty_rows(frame: pl.DataFrame) -> pl.DataFrame:
    empty = np.arange(frame.height)
    for column in frame.iter_columns():
        empty = empty[
            (column.gather(empty).str.strip_chars(PADDING).fill_null("") == "").to_numpy()
        ]
        if not len(empty):
            return frame
    keep = np.ones(frame.height, bool)
    keep[empty] = False
    return frame.filter(pl.Series(keep))


def _read_checked(
    rows: Iterator[Record], names: list[str], dialect: Dialect, size: int, source: FileSource
) -> pl.DataFrame:
    width = len(names)
    named = max((at + 1 for at, name in enumerate(names) if name), default=width)
    # Trailing delimiters may be on the header, on the rows, or on both.
    lengths = {named, width, *(len(row.cells) for row in dialect.first_rows[:1])}
    source.limits.reserve(4 * size)
    with io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") as out:
        out.write("\n")
        writer, count = csv.writer(out), 0
        for line, _, cells in rows:
            length = len(cells)
            if length < named or length not in lengths or "".join(cells[width:]).strip(PADDING):
                raise source.unreadable(_wrong_length(length, named, dialect), line)
            count += 1
            if count % 4096 == 1:
                source.limits.check_shape([count, width], source.field)
            if length < width:
                source.limits.reserve(2 * (width - length))
            writer.writerow(cells[:width] + [""] * (width - length))
        out.flush()
        text = out.buffer.getvalue()
    _reserve(count, width, len(text), source)
    return _parse(text, ",", width, 1)


def _wrong_length(length: int, width: int, dialect: Dialect) -> str:
    fields = "1 field" if length == 1 else f"{length} fields"
    found = f"The row has {fields}, but the header on line {dialect.header.line} has {width}."
    if dialect.delimiter == ALIGNED:
        return f"{found} Quote fields that hold spaces, and write NA for a missing value."
    if length < width:
        return f"{found} Complete the row or remove it; the file may be cut short."
    return f"{found} Quote fields that hold {dialect.delimiter!r}, or set `header_line`."


def _parse(text: bytes, delimiter: str, width: int, skip_lines: int) -> pl.DataFrame:
    return pl.read_csv(
        text,
        has_header=False,
        separator=delimiter,
        skip_lines=skip_lines,
        schema={f"column_{at + 1}": pl.String() for at in range(width)},
        infer_schema=False,
    )


def _reserve(rows: int, width: int, size: int, source: FileSource) -> None:
    source.limits.reserve(CELL_BYTES * source.limits.check_shape([rows, width], None) + size)


def _count(text: bytes, character: str, start: int) -> int:
    """Several times as fast as `bytes.count`."""
    codes = np.frombuffer(text, np.uint8)
    steps = range(start, len(codes), _COUNTING_STEP)
    code = ord(character)
    return sum(int(np.count_nonzero(codes[at : at + _COUNTING_STEP] == code)) for at in steps)
