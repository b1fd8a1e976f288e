"""A table's columns, read as numbers or as labels when they are asked for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.cases.labels import Labels
from forescore.kernels.repeats import factorize, used_codes
from forescore.tables.options import composed
from forescore.tables.read import labels, numbers
from forescore.tables.read.cells import (
    LONG_DICTIONARY,
    MISSING,
    CodedText,
    Column,
    as_arrow,
    as_numbers,
    cells_at,
    why_unread,
)
from forescore.tables.read.dates import Witnesses
from forescore.tables.read.source import CellError, Source

_DAY_AND_MONTH = r"^\W*\d\d?[-/.] ?\d\d?[-/.] ?\d\d"
_FEW_ROWS = 2000  # too few to be worth a shortcut or a reservation
_SMALL_FILE = 2**16  # rows
_SMALL_SHARE = 16  # under one row in so many, the rest of a column is not worth reading
_LABEL_BYTES = 300  # for each distinct label, as Python strings in dictionaries
_PARSING_BYTES = 100  # for each cell, in the columns that lead up to its number
_CLEAN: WeakValueDictionary[tuple[object, ...], Any] = WeakValueDictionary()  # files share them


class Table:
    def __init__(
        self,
        source: Source,
        columns: pl.DataFrame | dict[str, Column],
        how: dict[str, Any],
        locate: Callable[[int], str] = lambda row: f"row {row + 1}",
    ) -> None:
        self.name = composed(source.name)
        self.is_named = source.is_named
        self.columns: dict[str, Column] = (
            dict(columns.to_dict()) if isinstance(columns, pl.DataFrame) else columns
        )
        self.height = len(next(iter(self.columns.values()), ()))
        self.how = {"name": source.name, "format": None, "rows": self.height} | how
        # What the file says of all its rows, as in `units: K` above the header.
        self.facts: dict[str, str] = {}
        self.zones: dict[str, str] = {}  # of typed columns of times, whose labels are in UTC
        self.ids: set[str] = set()  # the columns that name series, whatever they look like
        self._source = source
        self._options = source.options
        self._locate = locate
        self._labels: dict[str, CodedText] = {}
        self._corrections: dict[str, dict[str, str | None]] = {}
        self._borrowed = 0

    def place(self, row: int) -> str:
        """Where a row is in the file. It reads the text again, so keep it for errors."""
        return f"{self.name}, {self._locate(int(row))}"

    def rearranged(self, columns: pl.DataFrame, rows: Indices) -> "Table":
        """With other columns, each of whose rows comes from one of these `rows`."""
        table = Table(self._source, columns, self.how, lambda row: self._locate(int(rows[row])))
        table.facts, table.zones = self.facts, self.zones
        return table

    def can_label(self, column: str) -> bool:
        """False for lists, and for a column of a type that is not read."""
        return not self.columns[column].dtype.is_nested()

    def numbers(self, column: str, rows: Indices | None = None) -> Floats:
        """NaN where missing. A list column has a second axis. The array may be read-only."""
        kind = self._column(column).dtype
        if kind == pl.String:
            plain = self._plain_numbers(column, rows)
            values = self._parse(column, rows) if plain is None else plain
        elif isinstance(kind, pl.List):
            kind, values = kind.inner, self._padded(self._cells(column, rows), column)  # type: ignore[assignment]
        else:
            values = self._floats(self._cells(column, rows), column)
        if not self._options.missing_values:
            return values
        fills = self._fill_values
        if kind == pl.Float32:
            with np.errstate(over="ignore"):
                fills = fills.astype(np.float32).astype(np.float64)
        return np.where(np.isin(values, fills), np.nan, values)

    def short_plain_text(self, column: str | None) -> CodedText | None:
        """The column, if any cell of it that polars reads as a float is that number."""
        text, options = self.columns.get(column or ""), self._options
        is_plain = self._point_is_usual and options.decimal != "," and not options.missing_values
        return (
            text if is_plain and isinstance(text, CodedText) and self.height < _SMALL_FILE else None
        )

    def labels(self, column: str, rows: Indices | None = None) -> CodedText:
        """Trimmed text, null where missing, with dates in ISO 8601."""
        if column not in self._labels:
            cells = self._column(column)
            size = len(cells.values if isinstance(cells, CodedText) else cells)
            if rows is not None and size > _FEW_ROWS + _SMALL_SHARE * len(rows):
                return self._corrected(column, self._coded(column, self._cells(column, rows)))
            text = self._coded(column, cells)
            try:
                self._labels[column] = self._corrected(column, text, is_whole=True)
            except InputError:  # which is no fault if it lies in other rows
                if rows is None:
                    raise
                return self._corrected(column, self._coded(column, self._cells(column, rows)))
        return self._labels[column].at(rows)

    def _column(self, column: str) -> Column:
        if reason := why_unread(self.columns[column]):
            raise self._error(None, column, reason)
        return self.columns[column]

    def _cells(self, column: str, rows: Indices | None = None) -> pl.Series:
        return cells_at(self._column(column), rows)

    def _coded(self, column: str, cells: Column) -> CodedText:
        """Numbers and dates are coded first, so that only distinct ones become text."""
        if isinstance(cells, CodedText):
            if len(cells.values) <= LONG_DICTIONARY:
                return cells
            once = Labels.of(pl.Series(cells.values))
            return CodedText(once.values.to_arrow(), once.codes[cells.codes])
        if cells.dtype.is_nested():
            raise self._error(None, column, "Lists cannot be labels. Remove the column.")
        try:
            stored = cells.alias("").to_physical()
            if len(cells) > _FEW_ROWS and stored.dtype.is_integer() and not stored.null_count():
                firsts, numbered = factorize([stored.to_numpy()], len(cells))
                values = cells_at(cells, firsts)
                codes = numbered.astype(np.min_scalar_type(len(values)))
            else:
                coded = Labels.of(cells)
                values, codes = coded.values, coded.codes
            return CodedText(labels.as_text(values).to_arrow(), codes)
        except pl.exceptions.PolarsError:
            raise self._error(None, column, "It cannot be read as text. Cast it first.") from None

    def _corrected(self, column: str, text: CodedText, *, is_whole: bool = False) -> CodedText:
        if (key := (id(text.values), *self._options.missing_values)) in _CLEAN:
            return text
        cells = self._listed(text.values)
        if labels.are_clean(cells, self._options):
            _CLEAN[key] = text.values
            return text
        if column not in self._corrections:
            self._corrections[column] = self._correct(column, text if is_whole else None)
        changes = self._corrections[column]
        corrected = [None if cell is None else changes.get(cell, cell) for cell in cells]
        return CodedText(as_arrow(corrected), text.codes)

    def _listed(self, values: Any) -> list[str | None]:
        if len(values) > _FEW_ROWS:
            self._borrow(_LABEL_BYTES * len(values))
        return list(values.to_pylist())

    def _distinct(self, column: str, text: CodedText | None = None) -> list[str]:
        """In order of appearance."""
        text = text or self._coded(column, self.columns[column])
        cells = self._listed(text.values)
        used = used_codes(text).tolist()
        return [cell for cell in dict.fromkeys(cells[code] for code in used) if cell is not None]

    def _correct(self, column: str, whole: CodedText | None) -> dict[str, str | None]:
        """From the whole column, since any row may hold the evidence for the others."""
        try:
            return labels.corrections(
                self._distinct(column, whole),
                column,
                self._options,
                lambda: self._label_decimal,
                lambda: self._date_witnesses,
                column in self.ids,
            )
        except CellError as error:
            row = labels.as_text(self._cells(column)).index_of(error.cell)
            raise self._error(row, column, error.detail, error.code) from None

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

    def _plain_numbers(self, column: str, rows: Indices | None) -> Floats | None:
        """None unless each cell is missing, or is a float as polars reads them."""
        if self._options.decimal == "," and "delimiter" in self.how:
            return None
        text, count = self.columns[column], self.height if rows is None else len(rows)
        is_settled = self._point_is_usual or self._options.decimal
        if not (is_settled or _shows_point(cells_at(text, rows))):
            return None
        if isinstance(text, CodedText) and len(text.values) < 2 * count:
            values = as_numbers(pl.Series(text.values)).take(text.at(rows).codes)
        else:
            values = as_numbers(cells_at(text, rows))
        if len(gaps := np.flatnonzero(np.isnan(values))):
            cells = cells_at(text, gaps if rows is None else rows[gaps])
            if cells.null_count() < len(cells):
                unread = cells.filter(cells.cast(pl.Float64, strict=False).is_null()).drop_nulls()
                return values if unread.is_in(list(self._missing)).all() else None
        return values

    def _parse(self, column: str, rows: Indices | None) -> Floats:
        self._borrow(_PARSING_BYTES * self.height)
        cells, places = self._cells(column, rows), np.arange(self.height) if rows is None else rows
        cells = numbers.tidy(cells)
        cells = cells.set(cells.is_in(self._options.missing_values).fill_null(False), None)
        mark = self._options.decimal or numbers.decimal_evidence([self._cells(column)])
        if mark is None and cells.str.contains(numbers.EITHER_WAY).any():
            mark = self._file_decimal

        def refuse(is_at_fault: pl.Series, describe: Callable[[str], str], code: str) -> None:
            if len(faults := is_at_fault.arg_true().to_numpy()):
                at = int(faults[places[faults].argmin()])
                raise self._error(places[at], column, describe(cells[at]), code)

        if mark is None:
            refuse(self._are_ambiguous(cells, column), numbers.ambiguous_number, "ambiguous")
        values = numbers.parse_numbers(cells, mark or ".")
        refuse(values.is_null(), lambda cell: numbers.not_a_number(cell, mark or "."), "invalid")
        if mark == "," and "decimal" in self.how:
            self.how["decimal"] = mark
        return values.to_numpy()

    def _are_ambiguous(self, cells: pl.Series, column: str) -> pl.Series:
        doubtful = cells.str.contains(numbers.EITHER_WAY)
        if self.how.get("delimiter") != ";":
            # Elsewhere 1.234 is a fraction, unless whole numbers beside it suggest thousands.
            whole = numbers.tidy(self._cells(column)).str.contains(r"^[-+]?\d{1,3}$").any()
            if self._point_is_usual or not whole:
                doubtful &= cells.str.contains(",", literal=True)
        return doubtful

    @property
    def _point_is_usual(self) -> bool:
        return self.how.get("delimiter", ",") == "," and self.how.get("decimal") != ","

    @cached_property
    def _missing(self) -> frozenset[str]:
        return MISSING.union(self._options.missing_values)

    @cached_property
    def _file_decimal(self) -> str | None:
        columns = (cells_at(each) for each in self.columns.values() if each.dtype == pl.String)
        if self.height * len(self.columns) > _FEW_ROWS * 100:
            columns = (cells.unique() for cells in columns)
        return numbers.decimal_evidence(columns)

    @cached_property
    def _date_witnesses(self) -> Witnesses:
        witnesses: Witnesses = {}
        for name, column in self.columns.items():
            if column.dtype == pl.String and cells_at(column).str.contains(_DAY_AND_MONTH).any():
                witnesses |= labels.date_witnesses(self._distinct(name), self._options)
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

    def _error(
        self, row: int | None, column: str, detail: str, code: str = "unsuited"
    ) -> InputError:
        place = self.name if row is None else self.place(row)
        return InputError(
            self._source.field, f"{place}, column {show(column)}: " + detail, code=code
        )


def _shows_point(cells: pl.Series) -> bool:
    """Whether cells that all read as floats cannot be using a point for thousands."""
    pointed = cells.str.contains(".", literal=True).sum()
    return not pointed or pointed > cells.str.contains(numbers.EITHER_WAY).sum()
