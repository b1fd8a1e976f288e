"""Merged cells, whose value is stored in the first alone."""

import re
from collections import defaultdict
from typing import NamedTuple

from openpyxl.utils import range_boundaries

from forescore_service.files.file import FileSource
from forescore_service.files.sheet_rows import Cell, Rows, reserve_text

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}[1-9]\d{0,6}:[A-Z]{1,3}[1-9]\d{0,6})"')
_HEADER_ROWS = 50


class _Merge(NamedTuple):
    """Counted from 0. The right and the bottom lie just outside."""

    left: int
    top: int
    right: int
    bottom: int


def fill_merged(rows: Rows, xml: bytes, source: FileSource) -> None:
    """A label applies to each row that it covers, and a header to each column."""
    bounds = (range_boundaries(found[1].decode()) for found in _MERGED.finditer(xml))
    merges = [_Merge(left - 1, top - 1, right, bottom) for left, top, right, bottom in bounds]
    merges = [each for each in merges if _cell(rows, each.top, each.left) != ""]
    width, size = max(map(len, rows), default=0), 0
    across: dict[int, list[range]] = defaultdict(list)
    for left, top, right, bottom in merges:
        value, below = rows[top][left], rows[top + 1 : bottom]
        columns = range(left, min(right, width))
        own = (len(below) + len(columns)) * len(str(value)) + len(below) * (left + 1)
        size += own
        source.limits.check_bytes(size)
        reserve_text(own, source)
        for row in filter(None, below):
            _put(row, left, value)
        if len(columns) > 1 and top < _HEADER_ROWS:
            across[top].append(columns)
    _spread_header(rows, across)


def _spread_header(rows: Rows, across: dict[int, list[range]]) -> None:
    """Of the rows with cells merged across, the first run that heads columns."""
    margin = min((_filled(row)[0] for row in rows[:_HEADER_ROWS] if row), default=0)
    upper = {at for at in across if _filled(rows[at]) != [margin]}  # or else it is a title
    for last in sorted(at + 1 for at in upper if at + 1 not in upper and at + 1 < len(rows)):
        first = last - 1
        while first - 1 in upper:
            first -= 1
        if any(len(_filled(row)) >= len(rows[last]) - margin for row in rows[:first]):
            continue  # the header lies above, or these are titles
        levels = [list(row) for row in rows[first : last + 1]]
        for at in reversed(range(last - first)):
            for columns in across[first + at]:
                for column in columns:
                    if _cell(levels, at + 1, column) != "":
                        _put(levels[at], column, levels[at][columns[0]])
        grouped = {column for at in range(first, last) for each in across[at] for column in each}
        if _is_of_pandas(levels, rows[last + 1 : last + 2], margin, grouped):
            if _cell(levels, 0, margin) == "" and _names_its_levels(levels, min(grouped)):
                for level in levels:  # they stand above the last of several columns of index
                    level[min(grouped) - 1] = ""
            rows[first : last + 1] = levels
            return
        if names := _joined(levels, grouped):
            rows[first : last + 1] = [*([] for _ in levels[1:]), names]
            return


def _is_of_pandas(levels: Rows, below: Rows, margin: int, grouped: set[int]) -> bool:
    """It leaves a row for the index's names. Above that is nothing, or each level's name."""
    if all(_cell(levels, at, margin) == "" for at in range(len(levels))):
        return True
    has_spare_row = all(grouped.isdisjoint(_filled(row)) for row in below)
    return has_spare_row and _names_its_levels(levels, min(grouped))


def _names_its_levels(levels: Rows, first_grouped: int) -> bool:
    names = {_cell(levels, at, first_grouped - 1) for at in range(len(levels))} - {""}
    return len(names) == len(levels)


def _joined(levels: Rows, grouped: set[int]) -> list[Cell] | None:
    """A name for each column. None if the last row may be data, or the others titles."""
    columns = [
        list(
            dict.fromkeys(cell for at in range(len(levels)) if (cell := _cell(levels, at, c)) != "")
        )
        for c in range(max(map(len, levels)))
    ]
    alone = [cells for at, cells in enumerate(columns) if cells and at not in grouped]
    lowest = [cells[-1] for cells in columns if cells]
    if any(len(cells) > 1 or not isinstance(cells[0], str) for cells in alone):
        return None
    if not alone and not all(isinstance(cell, str) for cell in lowest):
        return None
    repeats = len(set(lowest)) < len(lowest)
    may_be_a_title = len({cell for row in levels[:-1] for cell in row} - {""}) == 1

    def name(cells: list[Cell]) -> Cell:
        needs_group = repeats or not (may_be_a_title or isinstance(cells[-1], str))
        return " ".join(map(str, cells)) if needs_group else cells[-1]

    return [name(cells) if cells else "" for cells in columns]


def _filled(row: list[Cell]) -> list[int]:
    return [at for at, cell in enumerate(row) if cell != ""]


def _cell(rows: Rows, row: int, column: int) -> Cell:
    return rows[row][column] if row < len(rows) and 0 <= column < len(rows[row]) else ""


def _put(row: list[Cell], at: int, value: Cell) -> None:
    row += [""] * (at + 1 - len(row))
    row[at] = value
