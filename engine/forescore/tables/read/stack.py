"""Several tables as one, with rows numbered through and column names folded."""

import fnmatch
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices
from forescore.basics.digit_times import as_iso, read_digit_times
from forescore.basics.errors import InputError, show, unknown
from forescore.cases.labels import Codes, Labels
from forescore.cases.time_labels import have_time_of_day
from forescore.kernels.pool import parallel_map
from forescore.tables.read.cells import CodedText, Column, as_numbers, joined_texts
from forescore.tables.read.content import Content, content_of
from forescore.tables.read.table import Table

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number

_ROWS_SAMPLED = 200


def fold(name: str) -> str:
    """`Target End Date` is `target_end_date`."""
    return "_".join(name.lower().split())


def _names(table: Table) -> dict[str, str]:
    """Our name → the header. Headers that would fold to the same name keep theirs."""
    folded = {header: fold(header) for header in table.columns}
    counts = Counter(folded.values())
    return {name if counts[name] == 1 else header: header for header, name in folded.items()}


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


class _Share(NamedTuple):
    """The rows that one part holds, among those that are asked for."""

    part: Part
    start: int
    places: slice | Indices
    size: int

    def rows(self, asked: Indices) -> Indices | None:
        """Counted within the part. None if they are all its rows, in order."""
        rows = asked[self.places]
        if self.size == self.part.table.height and (rows[1:] > rows[:-1]).all():
            return None
        return rows - self.start if self.start else rows


class Stack:
    def __init__(self, tables: Sequence[Table], field: str, parts: Sequence[Part] = ()) -> None:
        self.tables = tables
        self.field = field
        self.parts = parts or [Part(table, _names(table), {}) for table in tables]
        self.starts = np.cumsum([0, *(part.table.height for part in self.parts)])
        self._derived: dict[str, Derived] = {}
        # Columns that do not mean what they say until more is known, such as a zone or units.
        self.restated_labels: dict[str, Labels] = {}
        self.restated_numbers: dict[str, Callable[[Indices], Floats]] = {}
        self._respelled: dict[str, Mapping[str, str]] = {}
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

    def respell_as_dates(self, column: str, dates: Mapping[str, str]) -> None:
        """From here on, the column reads as if the files had these dates for its numbers."""
        self._respelled[column] = dates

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
            raise self._unlike(f"{table.name} lacks the columns that the other files have.")
        return Stack(self.tables, self.field, parts)

    def _unlike(self, detail: str, fix: str = "Score it in a request of its own.") -> InputError:
        return InputError(self.field, f"{detail} {fix}", code="mismatch")

    def header(self, column: str) -> str:
        """The column's name as it was written."""
        return next((part.headers[column] for part in self.parts if column in part.headers), column)

    def content(self, column: str) -> Content:
        """What a column seems to hold, from the first file with a value in it."""
        if column in self._respelled:
            return "dates"
        cells = (
            part.table.columns[part.headers[column]]
            for part in self.parts
            if column in part.headers
        )
        return next(filter(None, map(content_of, cells)), "text")

    def glance(self, column: str) -> str:
        """A column's first cell, if that is text. Unlike reading it, a glance never fails."""
        part = next((each for each in self.parts if column in each.headers), None)
        cells = part.table.columns[part.headers[column]] if part and part.table.height else None
        return (cells[0] or "") if cells is not None and cells.dtype == pl.String else ""

    def find(self, name: str) -> str | None:
        spellings = (name, fold(name))
        return next((n for n in spellings if n in self.columns or n in self._derived), None)

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def sampled_numbers(self, columns: Sequence[str]) -> Floats:
        """Each column's numbers in some rows from all over the table."""
        rows = np.linspace(0, self.height - 1, min(self.height, _ROWS_SAMPLED), dtype=np.int64)
        return np.array([self.numbers(name, rows) for name in columns])

    def listing(self) -> str:
        return ", ".join(itertools.islice(self.columns, 20))[:300]

    def require(self, name: str, field: str) -> str:
        if (found := self.find(name)) is None:
            raise unknown(field, f"The {self.field} have no column {{}}.", name, self.columns)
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
            detail = f"This matches {1 + len(others)} columns. Name one."
            raise InputError(field, detail, code="ambiguous")
        return first

    def _glob(self, pattern: str) -> list[str]:
        return [name for name in self.columns if fnmatch.fnmatchcase(name.lower(), pattern)]

    def place(self, row: int) -> str:
        number = self._part_of(row)
        return self.parts[number].table.place(int(row - self.starts[number]))

    def file_of(self, row: int) -> str:
        return self.parts[self._part_of(row)].table.name

    def _part_of(self, row: int) -> int:
        return int(np.searchsorted(self.starts, row, side="right")) - 1

    def numbers(self, column: str, rows: Indices) -> Floats:
        """NaN where missing. A list column has a second axis. The array may be read-only."""
        restated = self.restated_numbers.get(column)
        return restated(rows) if restated else self.numbers_as_written(column, rows)

    def numbers_as_written(self, column: str, rows: Indices) -> Floats:
        if column in self._derived:
            return self.labels(column, rows).spread(as_numbers)

        def read(share: _Share) -> Floats:
            table, headers, constants = share.part
            if column in constants:
                text = pl.Series([constants[column]], dtype=pl.String)
                return as_numbers(text).repeat(share.size)
            if (header := headers.get(column)) is None:
                detail = f"{table.name} has no column {show(column)}, which other files have."
                raise self._unlike(detail)
            return table.numbers(header, share.rows(rows))

        if not (shares := self._shares(rows)):
            return np.empty(0)
        if len(shares) > 1 and (plain := self._plain_numbers(column, rows, shares)) is not None:
            return plain
        first = read(shares[0])
        if len(shares) == 1:
            return first
        values = np.empty((len(rows), *first.shape[1:]))
        values[shares[0].places] = first

        def fill(share: _Share) -> None:
            if (piece := read(share)).shape[1:] != values.shape[1:]:
                detail = f"The lists in column {show(column)} differ in length from file to file."
                raise self._unlike(detail, "Score the files one at a time.")
            values[share.places] = piece

        parallel_map(fill, shares[1:])
        return values

    def _plain_numbers(self, column: str, rows: Indices, shares: list[_Share]) -> Floats | None:
        """Many small files' at once, if every cell is a number with nothing to weigh."""
        parts = [share.part for share in shares]
        texts = [part.table.short_plain_text(part.headers.get(column)) for part in parts]
        if not all(texts):
            return None
        both = zip(filter(None, texts), shares, strict=True)
        every, codes = _as_one((text.at(share.rows(rows)) for text, share in both), shares)
        values = as_numbers(every).take(codes)
        return None if np.isnan(values).any() else values

    def labels(self, column: str, rows: Indices) -> Labels:
        restated = self.restated_labels.get(column)
        return self.labels_as_written(column, rows) if restated is None else restated.take(rows)

    def labels_as_written(self, column: str, rows: Indices) -> Labels:
        if derived := self._derived.get(column):
            sources = [self.labels(each, rows) for each in derived.sources]
            return Labels.derived(column, derived.compute, sources)
        constant = cache(CodedText.constant)

        def read(share: _Share) -> CodedText:
            table, headers, constants = share.part
            if header := headers.get(column):
                return table.labels(header, share.rows(rows))
            return constant(constants.get(column), share.size)

        shares = self._shares(rows)
        every, codes = _as_one(map(read, shares), shares)
        shared = Labels.of(every.alias(column))
        has_repeats = len(shared.values) < len(every)
        labels = shared.take(codes) if has_repeats else replace(shared, codes=codes)
        return labels.respelled(self._respelled.get(column, {}))

    def take_as_ids(self, columns: Iterable[str | None]) -> None:
        """Before their labels are read."""
        for column in columns:
            for table, headers, _ in self.parts:
                table.ids |= {headers[column]} if column in headers else set()

    def run_starts(self, columns: Sequence[str], *, once: bool = False) -> Indices:
        """The rows at which these columns change, and a few more. Labels are read only there.

        With `once`, a view that has the same labels as an earlier one is left out.
        """
        columns = [each for column in columns for each in (column, *self.sources_of(column))]
        restated, seen = self._restated_among(columns), set()
        find, starts = cache(_run_starts), []  # for views of one table
        for (table, headers, constants), first in zip(self.parts, self.starts, strict=False):
            view = table, *((headers.get(name), constants.get(name)) for name in columns)
            if restated or not (once and view in seen):
                own = (headers[name] for name in columns if name in headers)
                starts.append(first + find(table, *own))
            seen.add(view)
        if not restated:
            return np.concatenate(starts)
        starts += [1 + np.flatnonzero(np.diff(each.codes)) for each in restated]
        return np.unique(np.concatenate(starts))

    def _restated_among(self, columns: Sequence[str]) -> list[Labels]:
        """They may tell apart rows that are written alike, as when the clocks go back."""
        return [
            labels
            for name, labels in self.restated_labels.items()
            if not {name, *self.sources_of(name)}.isdisjoint(columns)
        ]

    def distinct(self, column: str) -> pl.Series:
        """A column's labels in all rows, without null."""
        return self.labels(column, self.run_starts([column], once=True)).distinct()

    def has_only_days(self, column: str) -> bool:
        """Among times, a date is a midnight: reading drops 00:00. So the whole column decides."""
        for name in column, *self.sources_of(column):
            texts = self.distinct(name)
            if self.content(name) == "numbers":
                times = read_digit_times(texts.to_list(), name).values()
                texts = pl.Series(list(map(as_iso, times)), dtype=pl.String)
            if have_time_of_day(texts):
                return False
        return True

    def fingerprints(self, columns: Sequence[str]) -> pl.Series:
        """A hash of these columns in each row, as they are written."""
        hashes = np.empty(self.height, np.uint64)
        for (table, headers, constants), first in zip(self.parts, self.starts, strict=False):
            own = hashes[first : first + table.height]
            of_file = str([constants[name] for name in columns if name in constants])
            own[:] = _hashes(pl.Series([of_file]))
            for name in filter(headers.__contains__, columns):
                own ^= own >> 32
                own *= _MIXER
                own += _hashes(table.columns[headers[name]])
        for labels in self._restated_among(columns):
            hashes = hashes * _MIXER + labels.codes.astype(np.uint64)
        return pl.Series(hashes)

    def _shares(self, rows: Indices) -> list[_Share]:
        """Each part's share of the rows, if it has any."""
        order = None
        if len(self.parts) == 1:
            cuts = np.array([0, len(rows)])
        elif (rows[1:] >= rows[:-1]).all():
            cuts = np.searchsorted(rows, self.starts)
        else:
            parts = np.searchsorted(self.starts[1:], rows, side="right")
            # NumPy sorts short integers in linear time.
            order = np.argsort(parts.astype(np.min_scalar_type(len(self.parts))), kind="stable")
            cuts = np.append(0, np.bincount(parts, minlength=len(self.parts)).cumsum())
        shares, starts, cuts = [], self.starts.tolist(), cuts.tolist()
        for at in np.flatnonzero(np.diff(cuts)).tolist():
            first, end = cuts[at : at + 2]
            places = slice(first, end) if order is None else order[first:end]
            shares.append(_Share(self.parts[at], starts[at], places, end - first))
        return shares


def _as_one(texts: Iterable[CodedText], shares: list[_Share]) -> tuple[pl.Series, Codes]:
    """The values of all the shares, and each row's place among them."""
    codes, count = np.empty(sum(share.size for share in shares), np.int32), 0
    dictionaries: list[Any] = []
    firsts: dict[int, int] = {}  # views of one table have the same dictionary
    for text, share in zip(texts, shares, strict=True):
        if (first := firsts.setdefault(id(text.values), count)) == count:
            dictionaries.append(text.values)
            count += len(text.values)
        codes[share.places] = text.codes + np.int32(first) if first else text.codes
    return pl.Series(joined_texts(dictionaries)), codes


def _run_starts(table: Table, *headers: str) -> Indices:
    changed = np.zeros(table.height, dtype=bool)
    changed[:1] = True
    for column in map(table.columns.__getitem__, headers):
        if isinstance(column, pl.Series):
            cells = column.alias("")
            changed[1:] |= cells[1:].ne_missing(cells[:-1]).to_numpy()
        elif any(column.codes.strides):  # or else it is constant
            changed[1:] |= column.codes[1:] != column.codes[:-1]
    return np.flatnonzero(changed)


def _hashes(column: Column) -> NDArray[Any]:
    if isinstance(column, CodedText):
        return np.asarray(_hashes(pl.Series(column.values))[column.codes])
    return column.alias("").hash().to_numpy()
