"""The cells of a worksheet, as numbers and text. An empty cell is empty text."""

import datetime
import itertools
import re
from collections.abc import Iterator
from typing import Any

from openpyxl.utils import column_index_from_string

from forescore_service.files.file import FileSource

Cell = str | float

_MAX_ROWS = 2**20  # as in Excel
_CELL_BYTES = 8
_TEXT_BYTES = 9  # for each character: in a Python string, and twice more on its way to UTF-8
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([1-9]\d{0,6}):[A-Z]{1,3}(\d{1,7})"')
_LINE_BREAKS = re.compile(r"[\r\n]+")


def rows_of(
    sheet: Any, source: FileSource, formulas: Any = None, *, is_stale: bool = False
) -> Iterator[list[Cell]]:
    """Every row from the first, without the empty cells at its end.

    `formulas` is the same sheet with formulas in place of their values. `is_stale` says that the
    workbook's writer left them for Excel to calculate.
    """
    written = itertools.repeat(()) if formulas is None else _rows(formulas)
    cells = characters = 0
    for number, (row, as_written) in enumerate(zip(_rows(sheet), written, strict=False), 1):
        if number > _MAX_ROWS:
            raise source.unreadable(f"It has over {_MAX_ROWS:,} rows. Save it again from Excel.")
        if not row:
            yield []
            continue
        cells += len(row)
        source.check_shape([cells])
        # A shared string is stored once, however many cells show it.
        length = sum(len(cell.value) for cell in row if isinstance(cell.value, str))
        characters += length
        source.limits.check_bytes(characters)
        source.reserve(_CELL_BYTES * len(row) + _TEXT_BYTES * length)
        values = [_as_cell(cell.value) for cell in row]
        for at, formula in enumerate(as_written):
            if formula.data_type == "f" and _lacks_value(row[at], is_stale):
                detail = f"The formula in {formula.coordinate} has not been calculated."
                raise source.unreadable(f"{detail} Open the file in Excel and save it.", number)
        while values and values[-1] == "":
            values.pop()
        yield values


def fill_merged(rows: list[list[Cell]], xml: bytes, source: FileSource) -> None:
    """A label that is merged down over several rows is stored in the first alone."""
    cells = 0
    for found in _MERGED.finditer(xml):
        at, first = column_index_from_string(found[1].decode()) - 1, int(found[2])
        if first > len(rows) or at >= len(rows[first - 1]):
            continue
        value, below = rows[first - 1][at], rows[first : int(found[3])]
        size = len(below) * (at + 1 + len(str(value)))
        cells += size
        source.limits.check_bytes(cells)
        source.reserve(_TEXT_BYTES * size)
        for row in filter(None, below if value != "" else ()):
            row += [""] * (at + 1 - len(row))
            row[at] = value


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the range that a sheet claims may be far too large, or too small
    yield from sheet.iter_rows()


def _lacks_value(cell: Any, is_stale: bool) -> bool:
    """Libraries that write formulas store no value, or 0. Excel stores empty text as `str`."""
    return bool(cell.data_type != "str" if cell.value is None else is_stale and cell.value == 0)


def _as_cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str):
        return _LINE_BREAKS.sub(" ", value).strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(" 00:00:00")
