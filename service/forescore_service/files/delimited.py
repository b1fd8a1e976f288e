"""CSV and TSV. A regular file is scanned as it is; any other is checked and rewritten first."""

import csv
import dataclasses
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.kernels.pool import parallel_map
from forescore.tables.read.cells import LONG_DICTIONARY, PADDING, CodedText, Column
from forescore.tables.read.headers import name_columns
from forescore.tables.read.table import Table
from forescore_service.codecs.json_scan import Bytes
from forescore_service.files import scanner
from forescore_service.files.dialect import Dialect, find_dialect
from forescore_service.files.encoding import as_utf8
from forescore_service.files.file import FileSource
from forescore_service.files.json_start import RECORDS_EXAMPLE
from forescore_service.files.last_row import check_last_row
from forescore_service.files.preamble import facts_above
from forescore_service.files.records import ALIGNED, Record, is_word, records, with_decimal_point

_SCANNING_BYTES = 20  # for each cell: its end in the file, its code, and its end among the texts
# The files of a season repeat their labels, and what they share is worked on once.
_DICTIONARIES: WeakValueDictionary[tuple[bytes, bytes], Any] = WeakValueDictionary()
_SHORT_TEXTS = 2**10  # bytes
_BYTES_A_STEP = 2**20  # so that a step's text stays in the cache
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))")
_JSON = re.compile(
    rb"""[\s\[]*+ \{ \s*+ ("[^"]*+" \s*+ : | \})  # an object, or an array of them
    | \s*+ \[ \s*+ (\[ \s*+ [-\d"\[] | "[^"]*+" \s*+ [,\]])  # an array of arrays, or of text
    | \s*+ \[ [-+\d\s.,eE]*+ \] \s*+ $  # an array of numbers""",
    re.VERBOSE,
)
_XML = re.compile(
    rb"""\s*+ < ( \?xml | !-- | !DOCTYPE
    | [A-Za-z][\w:.-]*+ (\s++ [\w:.-]++ \s*+ = | \s*+ /?> \s*+ <) )  # not a name like <DATE>""",
    re.VERBOSE | re.IGNORECASE,
)


def read_delimited(
    data: memoryview, source: FileSource, again: Callable[[], memoryview] | None = None
) -> Table:
    """With `again`, the text is let go, and read once more if a message needs a row's line."""
    text, encoding = as_utf8(data, source)
    if _JSON.match(text):
        detail = "It is JSON or JSON Lines, but not one list of records"
        raise source.unreadable(f"{detail}. Write it as {RECORDS_EXAMPLE}, or save it as CSV.")
    if _XML.match(text):
        raise source.unreadable("It is XML or HTML. Save it as CSV, TSV, Parquet or Arrow.")
    dialect = find_dialect(text, source)
    delimiter, header = dialect.delimiter, dialect.header
    names = [with_decimal_point(name) for name in header.cells]
    if _has_row_names(text, dialect):
        names.insert(0, "")
    columns = _read_regular(text, dialect, len(names), source)
    if columns is None:
        rows = records(text, delimiter, source, header.last_line)
        columns = _read_checked(rows, names, dialect, len(text), source)
    how = {
        "format": "tsv" if delimiter == "\t" else "csv",
        "encoding": encoding,
        "delimiter": " " if delimiter == ALIGNED else delimiter,
        "decimal": source.options.decimal or _first_decimal(dialect),
        "header_line": header.line,
    }
    held, size, skip = (b"" if again else text), len(text), header.last_line

    def locate(row: int) -> str:
        with suppress(InputError):  # the file has gone or changed
            now = as_utf8(again(), source)[0] if again else held
            found = next(islice(records(now, delimiter, source, skip), row, None), None)
            if found and len(now) == size:
                return source.name_line(found.line)
        return f"row {row + 1}"

    table = Table(source, name_columns(columns, names, source, header.line), how, locate)
    table.facts = facts_above(text, dialect, source)
    check_last_row(table, source)
    return table


def read_own_csv(
    text: memoryview, source: FileSource, decimal: str | None, **settled: int
) -> Table:
    """CSV that was written here from another format, line for line."""
    options = {"delimiter": ",", "encoding": "utf-8", "decimal": decimal, **settled}
    source = dataclasses.replace(source, options=source.options.model_copy(update=options))
    table = read_delimited(text, source)
    del table.how["encoding"]
    if decimal != ",":
        del table.how["delimiter"]
    return table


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
) -> list[Column] | None:
    """None unless every row is known to have `width` fields."""
    skip, delimiter = dialect.header.last_line, dialect.delimiter
    start = 0
    for _ in range(skip):
        start = text.find(b"\n", start) + 1
    if not start or text.count(b"\r", 0, start) != text.count(b"\r\n", 0, start):
        return None
    if delimiter in (" ", ALIGNED):
        return None
    lines = scanner.count_lines(np.frombuffer(text, np.uint8), start)
    if lines * width > len(text) + width:  # some are too short
        return None
    return _scan(text, start, delimiter, (lines, width), _shown_by(delimiter), source)


@cache
def _shown_by(delimiter: str) -> Bytes:
    """Whether a line of each byte is blank. Only `records` can tell for quotes and wide spaces."""
    shown = np.full(256, scanner.FILLED, np.uint8)
    shown[list(f'{PADDING}"'.encode())] = scanner.DOUBTFUL
    shown[list((PADDING + delimiter).encode("ascii", "ignore"))] = scanner.BLANK
    return shown


def _read_checked(
    rows: Iterator[Record], names: list[str], dialect: Dialect, size: int, source: FileSource
) -> list[Column]:
    width = len(names)
    named = max((at + 1 for at, name in enumerate(names) if name), default=width)
    lengths: dict[int, int] = {}  # of rows, each with the first line that has it
    above = dialect.header.last_line
    source.limits.reserve(4 * size)
    with io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") as out:
        out.write("\n" * scanner.WORD)
        writer, count = csv.writer(out), 0
        for line, last_line, cells in rows:
            length = len(cells)
            if length < named or "".join(cells[width:]).strip(PADDING):
                if count and line > above + 1 and length > 1 and all(map(is_word, cells)):
                    detail = "A second table starts here. Remove one of them, or set `header_line`"
                    raise source.unreadable(say(detail + " to {} to read this one.", line), line)
                raise source.unreadable(_wrong_length(length, named, dialect), line)
            lengths.setdefault(length, line)
            above = last_line
            count += 1
            if count % 4096 == 1:
                source.limits.check_shape([count, width], source.field)
            if length < width:
                source.limits.reserve(2 * (width - length))
            writer.writerow(cells[:width] + [""] * (width - length))
        out.flush()
        text = out.buffer.getvalue()
    _warn_of_shifts(lengths, width, dialect, source)
    shown_by = np.minimum(2 * _shown_by(","), scanner.FILLED)  # blank rows are gone already
    columns = _scan(text, scanner.WORD, ",", (count + 1, width), shown_by, source)
    assert columns is not None  # it is written as the scanner expects
    return columns


def _warn_of_shifts(
    lengths: dict[int, int], width: int, dialect: Dialect, source: FileSource
) -> None:
    """A delimiter in a field, in a row whose last value is missing, looks like a trailing one."""
    shortest = max(min(lengths, default=0), width)
    if lines := [line for length, line in lengths.items() if 0 < length - shortest < width - 1]:
        detail = f"Some rows, as on line {min(lines)}, end in more empty fields than others."
        fix = f"They are dropped. If a field there holds {dialect.delimiter!r}, quote it."
        source.warn("trailing_delimiters", f"{detail} {fix}")


def _wrong_length(length: int, width: int, dialect: Dialect) -> str:
    fields = "1 field" if length == 1 else f"{length} fields"
    found = f"The row has {fields}, but the header on line {dialect.header.line} has {width}."
    if dialect.delimiter == ALIGNED:
        return f"{found} Quote fields that hold spaces, and write NA for a missing value."
    if length < width:
        return f"{found} Complete the row or remove it; the file may be cut short."
    mark = repr(dialect.delimiter)
    return say("{} Quote fields that hold {}, or set `header_line`.", found, mark)


def _scan(
    text: bytes,
    start: int,
    delimiter: str,
    shape: tuple[int, int],
    shown_by: Bytes,
    source: FileSource,
) -> list[Column] | None:
    lines, width = shape
    cells = source.limits.check_shape(shape, None)
    source.reserve(_SCANNING_BYTES * (cells + 2 * lines) + len(text))
    margin = max(scanner.WORD - start, 0)
    data, start = np.frombuffer(b" " * margin + text, np.uint8), start + margin
    bounds = np.empty((width + 2, lines), np.int64)
    rows = scanner.find_fields(data, start, ord(delimiter), shown_by, bounds)
    if rows == scanner.IRREGULAR:
        return None
    runs = _BYTES_A_STEP * lines // len(data) // scanner.FEWEST_ROWS + 1
    step = min(runs * scanner.FEWEST_ROWS, scanner.MOST_ROWS)

    def code(first: int) -> list[CodedText]:
        end = min(first + step, rows)
        coded = scanner.code_columns(data, bounds, first, end)
        return [_as_column(*each, end - first) for each in coded]

    if rows <= step:
        return list(code(0))
    steps = parallel_map(code, range(0, rows, step))
    # Pieces go as soon as they are joined.
    columns: list[Column] = [CodedText.joined([own.pop() for own in steps]) for _ in range(width)]
    return columns[::-1]


def _as_column(codes: Bytes, offsets: Any, texts: Bytes, has_quotes: bool, rows: int) -> CodedText:
    if len(texts) > _SHORT_TEXTS:
        values = _as_dictionary(offsets, texts, has_quotes)
    elif (values := _DICTIONARIES.get(key := (offsets.tobytes(), texts.tobytes()))) is None:
        values = _DICTIONARIES[key] = _as_dictionary(offsets, texts, has_quotes)
    if len(codes) <= 1:
        return CodedText(values, np.ndarray(rows, np.uint8, codes, strides=0))
    return CodedText(values, codes if len(codes) == rows else codes.view(np.uint16))


def _as_dictionary(offsets: Any, texts: Bytes, has_quotes: bool) -> Any:
    count = len(offsets) - 1
    kind = pa.large_string()
    if count > LONG_DICTIONARY and len(texts) < 2**31:  # short offsets are worth a copy
        kind, offsets = pa.string(), offsets.astype(np.int32)
    only_first_is_null = b"\xfe" + b"\xff" * (count // 8)
    buffers = [pa.py_buffer(each) for each in (only_first_is_null, offsets, texts)]
    values = pa.Array.from_buffers(kind, count, buffers, 1)
    return pc.replace_substring(values, '""', '"') if has_quotes else values  # still doubled
