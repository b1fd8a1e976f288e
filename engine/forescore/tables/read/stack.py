"""Several tables as one, with rows numbered through and column names folded."""

import fnmatch
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show, suggest
from forescore.cases.labels import Labels
from forescore.kernels.pool import parallel_map
from forescore.tables.read.cells import anonymous
from forescore.tables.read.content import Content, content_of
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


def _as_numbers(labels: pl.Series) -> Floats:
    return labels.cast(pl.Float64, strict=False).to_numpy()


class Part(NamedTuple):
    """A table, or one view of it."""

    table: Table
    headers: dict[str, str]  # our name → the header
    constants: dict[str, str | None]  # labels that all its rows share


class View(NamedTuple):
    """Some of a row's columns under other names, with the labels that set them apart."""

    columns: Mapping[str, str]  # new name → old
    constants: Mapping[str, str | None]


class Derived(NamedTuple):
    sources: Sequence[str]
    compute: Callable[..., pl.Series]  # takes the labels of each source


class Stack:
    def __init__(self, tables: Sequence[Table], field: str, parts: Sequence[Part] = ()) -> None:
        self.tables = tables
        self.field = field
        self.parts = parts or [Part(table, _names(table), {}) for table in tables]
        self.starts = np.cumsum([0, *(part.table.frame.height for part in self.parts)])
        self._derived: dict[str, Derived] = {}
        # A dict, because there may be thousands to look up.
        self.columns = dict.fromkeys(
            name for part in self.parts for name in (*part.headers, *part.constants)
        )
        self.height = int(self.starts[-1])

    def add_column(self, name: str, value_of: Callable[[str], str]) -> None:
        """Give files that lack a label column one that follows from their name."""
        if any(table.is_named for table in self.tables):
            for part in self.parts:
                part.constants[name] = value_of(part.table.name)
            self.columns[name] = None

    def derive(
        self,
        name: str,
        sources: Sequence[str],
        compute: Callable[..., pl.Series],
        listed: bool = True,
    ) -> None:
        """Add a label that follows from others. It is worked out only if it is asked for.

        One that is not `listed` is found by its name, but gets no role and joins nothing.
        """
        self._derived[name] = Derived(sources, compute)
        if listed:
            self.columns[name] = None

    def sources_of(self, column: str) -> list[str]:
        """The columns that a derived label follows from, at any remove."""
        sources = self._derived[column].sources if column in self._derived else ()
        return [each for source in sources for each in (source, *self.sources_of(source))]

    def melted(self, views: Sequence[View]) -> "Stack":
        """Each row once for each view whose columns its file has."""
        taken = {old for view in views for old in view.columns.values()}
        parts = []
        for table, headers, constants in self.parts:
            rest = {name: header for name, header in headers.items() if name not in taken}
            for view in views:
                if all(old in headers for old in view.columns.values()):
                    own = {new: headers[old] for new, old in view.columns.items()}
                    parts.append(Part(table, rest | own, {**constants, **view.constants}))
        for table in set(self.tables) - {part.table for part in parts}:
            detail = f"{table.name} lacks the columns that the other files have."
            raise InputError(self.field, f"{detail} Score it in a request of its own.")
        return Stack(self.tables, self.field, parts)

    def header(self, column: str) -> str:
        """The column's name as it was written."""
        return next((part.headers[column] for part in self.parts if column in part.headers), column)

    def content(self, column: str) -> Content:
        """What a column seems to hold, from the first file with a value in it."""
        cells = (
            part.table.frame[part.headers[column]] for part in self.parts if column in part.headers
        )
        return next(filter(None, map(content_of, cells)), "text")

    def find(self, name: str) -> str | None:
        spellings = (name, fold(name))
        return next((n for n in spellings if n in self.columns or n in self._derived), None)

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def listing(self) -> str:
        return ", ".join(itertools.islice(self.columns, 20))[:300]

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
        number = int(np.searchsorted(self.starts, row, side="right")) - 1
        return self.parts[number].table.place(int(row - self.starts[number]))

    def numbers(self, column: str, rows: Indices) -> Floats:
        if column in self._derived:
            return _as_numbers(self.labels(column, rows))

        def read(number: int, own_rows: Indices) -> Floats:
            table, headers, constants = self.parts[number]
            if column in constants:
                return np.full(
                    len(own_rows), _as_numbers(pl.Series([constants[column]], dtype=pl.String))[0]
                )
            if (header := headers.get(column)) is None:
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
        return self.coded(column, rows).text()

    def coded(self, column: str, rows: Indices) -> Labels:
        if derived := self._derived.get(column):
            sources = [self.coded(each, rows) for each in derived.sources]
            return Labels.derived(column, derived.compute, sources)

        def read(number: int, own_rows: Indices) -> pl.Series:
            table, headers, constants = self.parts[number]
            if header := headers.get(column):
                return table.labels(header, own_rows)
            return pl.Series([constants.get(column)], dtype=pl.String).new_from_index(
                0, len(own_rows)
            )

        pieces, order = self._by_table(rows, read)
        labels = pl.concat(pieces or [pl.Series(dtype=pl.String)], rechunk=True).alias(column)
        return Labels.of(labels if order is None else labels.gather(order))

    def run_starts(self, columns: Sequence[str]) -> Indices:
        """The rows at which these columns change. Labels need only be read there."""
        columns = [each for column in columns for each in (column, *self.sources_of(column))]

        def find(number: int) -> Indices:
            frame, headers = self.parts[number].table.frame, self.parts[number].headers
            changed = np.zeros(frame.height, dtype=bool)
            changed[:1] = True
            if cells := [frame[headers[name]] for name in columns if name in headers]:
                labels = anonymous(cells).to_struct()
                changed[1:] = labels[1:].ne_missing(labels[:-1]).to_numpy()
            return np.asarray(np.flatnonzero(changed) + self.starts[number])

        return np.concatenate(parallel_map(find, range(len(self.parts))))

    def fingerprints(self, columns: Sequence[str]) -> pl.Series:
        """A hash of these columns in each row, as they are written."""
        hashes = []
        for table, headers, constants in self.parts:
            cells = {name: table.frame[headers[name]] for name in columns if name in headers}
            of_file = [constants[name] for name in columns if name in constants]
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
        cuts = np.searchsorted(rows, self.starts)

        def read_share(number: int) -> Piece:
            return read(number, rows[cuts[number] : cuts[number + 1]] - self.starts[number])

        return parallel_map(read_share, np.flatnonzero(np.diff(cuts)).tolist()), order
