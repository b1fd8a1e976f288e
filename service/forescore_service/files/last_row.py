"""A last row of totals in text, where no formula shows what it is."""

import math
from contextlib import suppress

import numpy as np

from forescore.basics.errors import InputError
from forescore.tables.read.cells import Column, as_numbers, cells_at, trim
from forescore.tables.read.table import Table
from forescore_service.files.file import FileSource

_GRAND_TOTALS = {"grand total", "gesamtergebnis", "total général", "total general"}  # Excel's
_TOTALS = {"total", "totals", "sum", "average", "mean", *_GRAND_TOTALS}
_SUBTOTALS = {"total", "ergebnis", "average"}
_LABELS, _LAST_ROWS = 12, 2  # the columns and rows that are searched for such names
_DATE = r"^\s*(\d{4}-(0\d|1[0-2])\b|\d{1,4}[-/.]\d\d?[-/.]\d\d)"
_NOT_IN_NUMBERS = r"[^\d\s.,eE+−-]|\d[-.]\d+[-.]\d|^0\d"
_ROUNDING = 1e-9
_SUMMED_ROWS = range(4, 2**16)  # fewer add up by chance, and more come from no spreadsheet


def check_last_row(table: Table, source: FileSource) -> None:
    columns = list(table.columns.values())
    if _is_named_total(columns):
        detail = "The last row holds totals, and would be scored as a case."
        fix = "Remove it, and any subtotals."
        raise InputError(source.field, f"{table.place(table.height - 1)}: {detail} {fix}")
    if (row := _last_subtotal(columns)) is not None:
        detail = "The row holds a subtotal, and would be scored as a case."
        raise InputError(source.field, f"{table.place(row)}: {detail} Remove all such rows.")
    if table.height in _SUMMED_ROWS and len(columns) > 1 and all(map(_adds_up, columns[:-3:-1])):
        detail = "The last row is the sum of the others, and is read as a case."
        source.warn("totals_read", f"{detail} If it holds totals, remove it.")


def _is_named_total(columns: list[Column]) -> bool:
    """A case may be named Total too, but not a date, and it has all the others' labels."""
    if len(columns[0]) < 2:
        return False
    if any(_name(column[-1]) in _GRAND_TOTALS for column in columns[:_LABELS]):
        return True
    if _name(columns[0][-1]) not in _TOTALS:
        return False
    if cells_at(columns[0]).head(-1).str.contains(_DATE).all(ignore_nulls=False):
        return True
    for column in (each for each in columns if not each[-1]):
        above = cells_at(column).head(-1)
        if not above.null_count() and above.str.contains(_NOT_IN_NUMBERS).all():
            return True
    return False


def _last_subtotal(columns: list[Column]) -> int | None:
    """Excel names one after the rows above it, as `North Total`, and ends the table with one."""
    height = len(columns[0])
    for row in range(max(height - _LAST_ROWS, 1), height):
        for column in columns[:_LABELS]:
            group, _, word = _name(column[row]).rpartition(" ")
            if word in _SUBTOTALS and group and group == _name(column[row - 1]):
                lacks_a_label = any(each[row - 1] and not each[row] for each in columns[:_LABELS])
                return row if lacks_a_label else None
    return None


def _name(cell: str | None) -> str:
    return trim(cell or "").lower().rstrip(":")


def _adds_up(column: Column) -> bool:
    """Four cells rule out most columns, which then need not be read."""
    with suppress(TypeError, ValueError):
        *some, last = (float(column[at] or 0) for at in (0, -3, -2, -1))
        if last > 0 and last * (1 + _ROUNDING) >= sum(some):
            with np.errstate(all="ignore"):
                return math.isclose(np.nansum(as_numbers(cells_at(column))[:-1]), last)
    return False
