"""Several tables as one, with rows numbered through and column names folded."""

import fnmatch
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
import polars as pl

from forescore.arrays import Floats, Indices
from forescore.errors import InputError, show, suggest
from forescore.kernels.pool import parallel_map
from forescore.tables.read.cells import anonymous
from forescore.tables.read.table import Table

Piece = TypeVar("Piece")


def fold(name: str) -> str:
    """`Target End Date` is `target_end_date`."""
    return "_".join(name.lower().split())


def _names(table: Table) -> dict[str, str]:
    """Our name → the header. Headers that would fold to the same name keep theirs."""
    headers = table.frame.columns
    counts = Counter(map(fold, headers))
    return {fold(header) if counts[fold(header)] == 1 else header: header for header in headers}


class Stack:
    def __init__(self, tables: Sequence[Table], field: str) -> None:
        self.tables = tables
        self.field = field
        self._headers = [_names(table) for table in tables]
        self._starts = np.cumsum([0, *(table.frame.height for table in tables)])
        self._by_file: dict[str, list[str]] = {}
        self.columns = list(dict.fromkeys(name for names in self._headers for name in names))
        self.height = int(self._starts[-1])

    def add_column(self, name: str, value_of: Callable[[str], str]) -> None:
        """Give files that lack a label column one that follows from their name."""
        if not any(table.is_named for table in self.tables):
            return
        self._by_file[name] = [value_of(table.name) for table in self.tables]
        if name not in self.columns:
            self.columns.append(name)

    def find(self, name: str) -> str | None:
        return next((each for each in (name, fold(name)) if each in self.columns), None)

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def require(self, name: str, field: str) -> str:
        if (found := self.find(name)) is None:
            detail = f"The {self.field} have no column {show(name)}."
            raise InputError(field, f"{detail} {suggest(name.lower(), self.columns)}")
        return found

    def expand(self, patterns: Sequence[str], field: str) -> list[str]:
        """The columns that names and globs stand for. A glob's are in the file's order."""
        found: list[str] = []
        for pattern in patterns:
            globbed = [] if self.find(pattern) else self._glob(fold(pattern))
            found += globbed or [self.require(pattern, field)]
        if len(set(found)) < len(found) or not found:
            raise InputError(field, "Name at least one column, and each only once.")
        return found

    def one_of(self, patterns: Sequence[str], field: str) -> str:
        first, *others = self.expand(patterns, field)
        if others:
            raise InputError(field, f"This matches {1 + len(others)} columns. Name one.")
        return first

    def _glob(self, pattern: str) -> list[str]:
        return [name for name in self.columns if fnmatch.fnmatchcase(name.lower(), pattern)]

    def place(self, row: int) -> str:
        number = int(np.searchsorted(self._starts, row, side="right")) - 1
        return self.tables[number].place(int(row - self._starts[number]))

    def numbers(self, column: str, rows: Indices) -> Floats:
        def read(number: int, own_rows: Indices) -> Floats:
            table, header = self.tables[number], self._headers[number].get(column)
            if header is None:
                detail = f"{table.name} has no column {show(column)}, which other files have."
                raise InputError(self.field, f"{detail} Score it in a request of its own.")
            return table.numbers(header, None if len(own_rows) == table.frame.height else own_rows)

        pieces, order = self._by_table(rows, read)
        if len({piece.shape[1:] for piece in pieces}) > 1:
            detail = f"The lists in column {show(column)} differ in length from file to file."
            raise InputError(self.field, f"{detail} Score the files one at a time.")
        values = np.concatenate(pieces or [np.empty(0)])
        return values if order is None else values[order]

    def labels(self, column: str, rows: Indices) -> pl.Series:
        def read(number: int, own_rows: Indices) -> pl.Series:
            if header := self._headers[number].get(column):
                return self.tables[number].labels(header, own_rows)
            value = self._by_file[column][number] if column in self._by_file else None
            return pl.Series([value], dtype=pl.String).new_from_index(0, len(own_rows))

        pieces, order = self._by_table(rows, read)
        labels = pl.concat(pieces or [pl.Series(dtype=pl.String)], rechunk=True).alias(column)
        return labels if order is None else labels.gather(order)

    def run_starts(self, columns: Sequence[str]) -> Indices:
        """The rows at which these columns change. Labels need only be read there."""

        def find(number: int) -> Indices:
            frame, headers = self.tables[number].frame, self._headers[number]
            changed = np.zeros(frame.height, dtype=bool)
            changed[:1] = True
            if cells := [frame[headers[name]] for name in columns if name in headers]:
                labels = anonymous(cells).to_struct()
                changed[1:] = labels[1:].ne_missing(labels[:-1]).to_numpy()
            return np.asarray(np.flatnonzero(changed) + self._starts[number])

        return np.concatenate(parallel_map(find, range(len(self.tables))))

    def fingerprints(self, columns: Sequence[str]) -> pl.Series:
        """A hash of these columns in each row, as they are written."""
        hashes = []
        for number, (table, headers) in enumerate(zip(self.tables, self._headers, strict=True)):
            cells = {name: table.frame[headers[name]] for name in columns if name in headers}
            of_file = [self._by_file[name][number] for name in columns if name in self._by_file]
            frame = anonymous(
                [*cells.values(), pl.Series([str(of_file)]).new_from_index(0, table.frame.height)]
            )
            hashes.append(frame.hash_rows())
        return pl.concat(hashes)

    def _by_table(
        self, rows: Indices, read: Callable[[int, Indices], Piece]
    ) -> tuple[list[Piece], Indices | None]:
        """Each file's share of the rows, and how to put them in the order asked for."""
        order = None
        if (rows[1:] <= rows[:-1]).any():
            rows, order = np.unique(rows, return_inverse=True)
        cuts = np.searchsorted(rows, self._starts)

        def read_share(number: int) -> Piece:
            return read(number, rows[cuts[number] : cuts[number + 1]] - self._starts[number])

        return parallel_map(read_share, np.flatnonzero(np.diff(cuts)).tolist()), order
