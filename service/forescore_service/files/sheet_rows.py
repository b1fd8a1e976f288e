"""The rows of an Excel sheet, as text and numbers."""

import datetime
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from forescore_service.files.file import FileSource

Cell = str | float  # an empty cell is empty text
Rows = list[list[Cell]]

_MAX_ROWS = 2**20  # as in Excel
_CELL_BYTES = 8
_TEXT_BYTES = 9  # for each character: in a Python string, and twice more on its way to UTF-8
_LINE_BREAKS = re.compile(r"[\r\n]+")
_TIME = re.compile(r"(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d(\.\d{6})?|\d{4}-\d\d-\d\d")
_DRIFTED = re.compile(r"(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d\.(0[0-4]|9[5-9])\d{4}")
_HALF_A_SECOND = datetime.timedelta(seconds=0.5)


class Formula(NamedTuple):
    row: int  # counted from 0, as the column is
    column: int
    text: str
    has_value: bool


def rows_of(sheet: Any, source: FileSource) -> Iterator[list[Cell]]:
    """Every row from the first, without the empty cells at its end."""
    return (values for values, _ in _measured(sheet, source))


def rows_and_formulas(
    sheet: Any, as_written: Any, source: FileSource, *, is_stale: bool
) -> tuple[Rows, list[Formula]]:
    """`as_written` is the same sheet with formulas in place of their values, if it has any.

    `is_stale` says that the workbook's writer left them for Excel to calculate.
    """
    written = itertools.repeat(()) if as_written is None else _stored(as_written)
    rows: Rows = []
    formulas = []
    for (values, cells), others in zip(_measured(sheet, source), written, strict=False):
        for at, other in enumerate(others):
            if other.data_type == "f":
                text = other.value if isinstance(other.value, str) else ""  # or an array formula
                source.reserve(len(text))  # a shared formula is stored once
                formulas.append(Formula(len(rows), at, text, _has_value(cells[at], is_stale)))
        rows.append(values)
    _round_drifted_times(rows)
    return rows, formulas


def reserve_text(length: int, source: FileSource) -> None:
    source.reserve(_TEXT_BYTES * length)


def _measured(sheet: Any, source: FileSource) -> Iterator[tuple[list[Cell], tuple[Any, ...]]]:
    cells = characters = 0
    for number, row in enumerate(_stored(sheet), 1):
        if number > _MAX_ROWS:
            raise source.unreadable(f"It has over {_MAX_ROWS:,} rows. Save it again from Excel.")
        if not row:
            yield [], ()
            continue
        cells += len(row)
        source.check_shape([cells])
        # A shared string is stored once, however many cells show it.
        length = sum(len(cell.value) for cell in row if isinstance(cell.value, str))
        characters += length
        source.limits.check_bytes(characters)
        source.reserve(_CELL_BYTES * len(row) + _TEXT_BYTES * length)
        values = [_as_cell(cell.value) for cell in row]
        while values and values[-1] == "":
            values.pop()
        yield values, row


def _stored(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the range that a sheet claims may be far too large, or too small
    yield from sheet.iter_rows()


def _has_value(cell: Any, is_stale: bool) -> bool:
    """Libraries that write formulas store no value, or 0. Excel stores empty text as `str`."""
    return not (cell.data_type != "str" if cell.value is None else is_stale and cell.value == 0)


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


def _round_drifted_times(rows: Rows) -> None:
    """A time is a float of days, so a column that adds 1/24 to the cell above drifts.

    A column that does count milliseconds has most of its times far from a whole second, or has
    neighbours that only the milliseconds tell apart.
    """
    drifted: dict[int, dict[str, str]] = defaultdict(dict)
    for row in rows:
        for at, cell in enumerate(row):
            if isinstance(cell, str) and _DRIFTED.fullmatch(cell):
                drifted[at][cell] = _to_the_second(cell)
    for at, rounded in drifted.items():
        timed = [row for row in rows if at < len(row) and _TIME.fullmatch(str(row[at]))]
        before = [str(row[at]) for row in timed]
        after = [rounded.get(time, time) for time in before]
        is_finer = 2 * sum("." in time for time in after) >= len(after)
        if not is_finer and _count_runs(after) == _count_runs(before):
            for row, time in zip(timed, after, strict=True):
                row[at] = time


def _count_runs(times: list[str]) -> int:
    return sum(1 for _ in itertools.groupby(times))


def _to_the_second(time: str) -> str:
    has_date = " " in time
    try:
        moment = datetime.datetime.fromisoformat(time if has_date else f"2000-01-01 {time}")
        moment = (moment + _HALF_A_SECOND).replace(microsecond=0)
    except (ValueError, OverflowError):  # text that only looks like a time
        return time
    return str(_as_cell(moment if has_date else moment.time()))
