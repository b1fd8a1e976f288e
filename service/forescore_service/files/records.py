"""Delimited text, record by record: slower than polars, but it knows its line."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from forescore.tables.read.cells import PADDING
from forescore_service.files.source import MAX_COLUMNS, FileSource

_MAX_LINE = 200 * MAX_COLUMNS


class Record(NamedTuple):
    line: int
    last_line: int  # later than `line` if a quoted field holds a line break
    cells: list[str]


def records(
    text: bytes, delimiter: str, source: FileSource, skip_lines: int = 0, *, strict: bool = True
) -> Iterator[Record]:
    """The records that are not empty. Unless `strict`, stray quotes are let through."""
    lines = _lines(text, delimiter, source, skip_lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = skip_lines + 1
    try:
        for cells in reader:
            last_line = skip_lines + reader.line_num
            if "".join(cells).strip(PADDING):
                yield Record(line, last_line, cells)
            line = last_line + 1
    except csv.Error:
        if strict:
            detail = "A quote is not closed where its field ends, or the field is far too long."
            fix = "Close it, and double any quote inside a field."
            raise source.unreadable(f"{detail} {fix}", line) from None


def _lines(text: bytes, delimiter: str, source: FileSource, skip_lines: int) -> Iterable[str]:
    padded_quote = re.compile(rf'" +(?={re.escape(delimiter)}|\r?$)')
    with io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="") as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_MAX_LINE), ""), 1):
            if len(line) == _MAX_LINE:
                raise source.unreadable("The line is far too long. Use the long layout.", number)
            if number > skip_lines:
                yield padded_quote.sub('"', line) if '" ' in line else line
