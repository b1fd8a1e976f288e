"""Delimited text, record by record: slower than polars, but it knows its line."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from forescore.tables.read.cells import MISSING, PADDING
from forescore_service.files.file import MAX_COLUMNS, FileSource

ALIGNED = " \t"  # in place of a delimiter: any run of these

_MAX_LINE = 200 * MAX_COLUMNS
_ALIGNED_FIELD = re.compile(r'(?:"[^"]*")+|[^ \t\xa0\r\n]+')
_NUMBER_SIGN = re.compile(r"#\d")


class Record(NamedTuple):
    line: int
    last_line: int  # later than `line` if a quoted field holds a line break
    cells: list[str]


def records(
    text: bytes, delimiter: str, source: FileSource, skip_lines: int = 0, *, strict: bool = True
) -> Iterator[Record]:
    """The records that are not empty. Unless `strict`, stray quotes are let through."""
    lines = _lines(text, delimiter, source, skip_lines)
    if delimiter == ALIGNED:
        yield from _aligned_records(lines, source, skip_lines + 1, strict=strict)
        return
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


def comment_above(text: bytes, line: int, source: FileSource) -> Record | None:
    """The words of a comment just above this line, which is where NumPy writes a header."""
    above = next(iter(_lines(text, ALIGNED, source, line - 2)), "").lstrip() if line > 1 else ""
    if not above.startswith("#"):
        return None
    return Record(line - 1, line - 1, _aligned_cells(above.lstrip("#")))


def _aligned_records(
    lines: Iterable[str], source: FileSource, first_line: int, *, strict: bool
) -> Iterator[Record]:
    for number, line in enumerate(lines, first_line):
        start = line.lstrip(PADDING)
        if strict and _NUMBER_SIGN.match(start):
            detail = "This may be a comment or a row. Put a space after the #, or quote the label."
            raise source.unreadable(detail, number)
        cells = _aligned_cells(start)
        is_comment = start.startswith("#") and cells[0] not in MISSING
        if "".join(cells).strip(PADDING) and (not is_comment or _NUMBER_SIGN.match(start)):
            yield Record(number, number, cells)


def _aligned_cells(line: str) -> list[str]:
    return [
        field[1:-1].replace('""', '"') if field[0] == field[-1] == '"' and field[1:] else field
        for field in _ALIGNED_FIELD.findall(line)
    ]


def _lines(text: bytes, delimiter: str, source: FileSource, skip_lines: int) -> Iterable[str]:
    padded_quote = re.compile(rf'" +(?={re.escape(delimiter)}|\r?$)')
    with io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="") as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_MAX_LINE), ""), 1):
            if len(line) == _MAX_LINE:
                raise source.unreadable("The line is far too long. Use the long layout.", number)
            if number > skip_lines:
                yield padded_quote.sub('"', line) if '" ' in line and delimiter != ALIGNED else line


_WORD = re.compile(r"[^\d+−.,-]")
_LEVEL_WITH_COMMA = re.compile(r"[A-Za-z_ ]*\d+,\d+ ?%?")


def is_word(cell: str) -> bool:
    return cell not in MISSING and bool(_WORD.match(cell))


def with_decimal_point(name: str) -> str:
    return name.replace(",", ".") if _LEVEL_WITH_COMMA.fullmatch(name) else name
