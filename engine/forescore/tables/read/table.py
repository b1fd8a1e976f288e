"""A table's columns, read as numbers or as labels when they are asked for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.tables.read import labels, numbers
from forescore.tables.read.cells import MISSING
from forescore.tables.read.dates import Witnesses
from forescore.tables.read.source import CellError, Source
from forescore.tables.read.unicode import composed
from forescore.tables.read.unread import why_unread

_DAY_AND_MONTH = r"^\W*\d\d?[-/.] ?\d\d?[-/.] ?\d\d"
_FEW_ROWS = 2000  # below this, a Python set is faster than a polars query
_LABEL_BYTES = 300  # for each distinct label, as Python strings in dictionaries
_PARSING_BYTES = 100  # for each cell, in the columns that lead up to its number


class Table:
    def __init__(
        self, source: Source, frame: pl.DataFrame, how: dict[str, Any], locate: Callable[[int], str]
    ) -> None:
        self.name = composed(source.name)
        self.is_named = source.is_named
        self.frame = frame
        self.height = frame.height
        self.how = how
        self._source = source
        self._options = source.options
        self._locate = locate
        self._corrections: dict[str, dict[str, str | None]] = {}
        self._borrowed = 0

    def place(self, row: int) -> str:
        """Where a row is in the file. It reads the text again, so keep it for errors."""
        return f"{self.name}, {self._locate(int(row))}"

    def can_label(self, column: str) -> bool:
        """False for lists, and for a column of a type that is not read."""
        return not self.frame.get_column(column).dtype.is_nested()

    def numbers(self, column: str, rows: Indices | None = None) -> Floats:
        """NaN where missing. A list column has a second axis. The array may be read-only."""
        cells = self._cells(column, rows)
        kind = cells.dtype
        if kind == pl.String:
            values = self._parse(cells, column, rows)
        elif isinstance(kind, pl.List):
            kind, values = kind.inner, self._padded(cells, column)  # type: ignore[assignment]
        else:
            values = self._floats(cells, column)
        if not self._options.missing_values:
            return values
        fills = self._fill_values
        if kind == pl.Float32:
            with np.errstate(over="ignore"):
                fills = fills.astype(np.float32).astype(np.float64)
        return np.where(np.isin(values, fills), np.nan, values)

    def labels(self, column: str, rows: Indices | None = None) -> pl.Series:
        """Trimmed text, null where missing, with dates in ISO 8601."""
        cells = self._text(column, rows)
        if column not in self._corrections:
            if labels.are_clean(self._distinct(cells), self._options):
                return cells.alias(column)
            self._corrections[column] = self._correct(column)
        if changes := self._corrections[column]:
            cells = cells.replace(list(changes), pl.Series(changes.values(), dtype=pl.String))
        return cells.alias(column)

    def _cells(self, column: str, rows: Indices | None = None) -> pl.Series:
        # Without its name, which polars would take for a pattern if it were "*" or "^a$".
        cells = self.frame.get_column(column).alias("")
        if reason := why_unread(cells):
            raise self._error(None, column, reason)
        return cells if rows is None else cells[rows]

    def _text(self, column: str, rows: Indices | None = None) -> pl.Series:
        cells = self._cells(column, rows)
        if cells.dtype.is_nested():
            raise self._error(None, column, "Lists cannot be labels. Remove the column.")
        try:
            return cells if cells.dtype == pl.String else labels.as_text(cells)
        except pl.exceptions.PolarsError:
            raise self._error(None, column, "It cannot be read as text. Cast it first.") from None

    def _distinct(self, cells: pl.Series) -> list[str]:
        if len(cells) > _FEW_ROWS:
            cells = cells.unique(maintain_order=True)
            self._borrow(_LABEL_BYTES * len(cells))
        return [cell for cell in dict.fromkeys(cells.to_list()) if cell is not None]

    def _correct(self, column: str) -> dict[str, str | None]:
        """From the whole column, since any row may hold the evidence for the others."""
        cells = self._text(column)
        try:
            return labels.corrections(
                self._distinct(cells),
                column,
                self._options,
                lambda: self._label_decimal,
                lambda: self._date_witnesses,
            )
        except CellError as error:
            raise self._error(cells.index_of(error.cell), column, error.detail) from None

    def _floats(self, cells: pl.Series, column: str) -> Floats:
        kind = cells.dtype
        if not (kind.is_numeric() or kind in (pl.Boolean, pl.Null)):
            raise self._error(None, column, f"It holds {kind.base_type()} values, not numbers.")
        return cells.cast(pl.Float64).to_numpy()

    def _padded(self, cells: pl.Series, column: str) -> Floats:
        lengths = cells.list.len().fill_null(0).to_numpy()
        shape = (len(cells), int(lengths.max(initial=0)))
        self._source.reserve(17 * self._source.check_shape(shape))
        values = np.full(shape, np.nan)
        members = cells.filter(pl.Series(lengths > 0)).explode()
        if values.size:
            values[np.arange(shape[1]) < lengths[:, None]] = self._floats(members, column)
        return values

    def _parse(self, cells: pl.Series, column: str, rows: Indices | None) -> Floats:
        if self._options.decimal != "," or "delimiter" not in self.how:
            values = cells.cast(pl.Float64, strict=False)
            if values.null_count() > cells.null_count():
                unread = cells.filter(values.is_null()).drop_nulls()
                is_plain = unread.is_in(list(self._missing)).all()
            else:
                is_plain = True
            if is_plain and (self._point_is_usual or self._options.decimal or _shows_point(cells)):
                return values.to_numpy()
        self._borrow(_PARSING_BYTES * self.frame.height)
        cells = numbers.tidy(cells)
        cells = cells.set(cells.is_in(self._options.missing_values).fill_null(False), None)
        mark = self._options.decimal or numbers.decimal_evidence([self._cells(column)])
        if mark is None and cells.str.contains(numbers.EITHER_WAY).any():
            mark = self._file_decimal
        if mark is None and (at := self._first_ambiguous(cells, column)) is not None:
            row = at if rows is None else rows[at]
            raise self._error(row, column, numbers.ambiguous_number(cells[at]))
        values = numbers.parse_numbers(cells, mark or ".")
        if values.null_count():
            at = values.is_null().arg_true()[0]
            row = at if rows is None else rows[at]
            raise self._error(row, column, numbers.not_a_number(cells[at], mark or "."))
        if mark == "," and "decimal" in self.how:
            self.how["decimal"] = mark
        return values.to_numpy()

    def _first_ambiguous(self, cells: pl.Series, column: str) -> int | None:
        doubtful = cells.str.contains(numbers.EITHER_WAY)
        if self.how.get("delimiter") != ";":
            # Elsewhere 1.234 is a fraction, unless whole numbers beside it suggest thousands.
            whole = numbers.tidy(self._cells(column)).str.contains(r"^[-+]?\d{1,3}$").any()
            if self._point_is_usual or not whole:
                doubtful &= cells.str.contains(",", literal=True)
        found = doubtful.arg_true()
        return int(found[0]) if len(found) else None

    @property
    def _point_is_usual(self) -> bool:
        return self.how.get("delimiter", ",") == "," and self.how.get("decimal") != ","

    @cached_property
    def _missing(self) -> frozenset[str]:
        return MISSING.union(self._options.missing_values)

    @cached_property
    def _file_decimal(self) -> str | None:
        columns = (cells.alias("") for cells in self.frame if cells.dtype == pl.String)
        if self.frame.height * self.frame.width > _FEW_ROWS * 100:
            columns = (cells.unique() for cells in columns)
        return numbers.decimal_evidence(columns)

    @cached_property
    def _date_witnesses(self) -> Witnesses:
        witnesses: Witnesses = {}
        for column in self.frame:
            cells = column.alias("")
            if cells.dtype == pl.String and cells.str.contains(_DAY_AND_MONTH).any():
                witnesses |= labels.date_witnesses(self._distinct(cells), self._options)
        return witnesses

    @property
    def _label_decimal(self) -> str | None:
        if "delimiter" not in self.how:
            return None
        return self._options.decimal or self._file_decimal

    @cached_property
    def _fill_values(self) -> Floats:
        fills = numbers.tidy(pl.Series(self._options.missing_values, dtype=pl.String))
        return fills.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()

    def _borrow(self, size: int) -> None:
        """Columns are read one at a time, so only the largest need is reserved."""
        if size > self._borrowed:
            self._source.reserve(size - self._borrowed)
            self._borrowed = size

    def _error(self, row: int | None, column: str, detail: str) -> InputError:
        place = self.name if row is None else self.place(row)
        return InputError(self._source.field, f"{place}, column {show(column)}: {detail}")


def _shows_point(cells: pl.Series) -> bool:
    """Whether cells that all read as floats cannot be using a point for thousands."""
    pointed = cells.str.contains(".", literal=True).sum()
    return not pointed or pointed > cells.str.contains(numbers.EITHER_WAY).sum()
