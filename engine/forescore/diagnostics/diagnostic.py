"""A diagnostic's declaration, what it is given and what it hands back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask, as_dense
from forescore.basics.errors import InputError
from forescore.diagnostics.sums import Bins
from forescore.kernels.pool import parallel_map, thread_count
from forescore.scoring.broadcasting import BroadcastCases
from forescore.scoring.domains import Domain
from forescore.scoring.grouping import renumber
from forescore.scoring.pooling import Pooling
from forescore.scoring.rule import Rule
from forescore.scoring.screening import Block, take

Prepared = TypeVar("Prepared")

_BLOCK_VALUES = 2**18


@dataclass(frozen=True)
class Sample:
    """The cases that count: those that are present, valid and have some weight."""

    statistics: tuple[Floats, ...]  # what the body returned for them
    given_weights: Floats | None
    group: Indices
    group_weights: Floats
    options: Mapping[str, Any]
    reserve: Callable[[int], None]
    cases: BroadcastCases | None  # unless only their statistics were kept
    counted: Mask  # which of `cases` they are

    @cached_property
    def weights(self) -> Floats:
        return np.ones(len(self.group)) if self.given_weights is None else self.given_weights

    @property
    def group_count(self) -> int:
        return len(self.group_weights)

    def sums(self, values: Floats) -> Floats:
        """Σ weight · value in each group."""
        weighted = values if self.given_weights is None else self.given_weights * values
        return sum_by(self.group, weighted, self.group_count)

    def sums_of(self, *statistics: Floats) -> Bins:
        return Bins.of_groups(np.column_stack([self.sums(each) for each in statistics]))

    def kinds(self, sizes: Floats) -> tuple[Indices, Indices, Indices]:
        """The distinct pairs of a group and a size, and each case's position among them."""
        largest = int(sizes.max(initial=0))
        if self.group_weights.all() and sizes.min(initial=largest) == largest:
            return np.arange(self.group_count), np.full(self.group_count, largest), self.group
        base = largest + 1
        codes = self.group * base + sizes.astype(np.int64)
        kinds, kind_of_case = renumber(codes, self.group_count * base)
        return kinds // base, kinds % base, kind_of_case

    def reread(
        self, prepare: Callable[[Block, slice], Prepared]
    ) -> Iterator[tuple[slice, Prepared]]:
        """The input again, for statistics too wide to keep for each case. Omitted values are NaN.

        Blocks are prepared side by side but come in order, so sums do not depend on the threads.
        Each is prepared, and comes, with its place in the sample.
        """
        numbers, cases = np.flatnonzero(self.counted), self.cases
        assert cases is not None

        def read(place: slice) -> tuple[slice, Prepared]:
            own = numbers[place]
            start, stop = int(own[0]), int(own[-1]) + 1
            block = cases.block(start, stop)
            whole = len(own) == stop - start
            return place, prepare(block if whole else take(block, own - start), place)

        size = max(_BLOCK_VALUES // max(cases.values_per_case, 1), 1)
        bounds = np.searchsorted(numbers, np.arange(0, cases.count + size, size)).tolist()
        places = [slice(start, stop) for start, stop in pairwise(bounds) if start < stop]
        at_once = 2 * thread_count()
        for first in range(0, len(places), at_once):
            yield from parallel_map(read, places[first : first + at_once])


@dataclass(frozen=True)
class Totals:
    """What is known of all the cases, however many samples they came in."""

    parts: tuple[Bins, ...]  # those of `add_up`, merged
    weight: Floats  # of each group
    options: Mapping[str, Any]
    reserve: Callable[[int], None]

    @property
    def group_count(self) -> int:
        return len(self.weight)

    def means(self, bins: Bins) -> Floats:
        """Of bins without keys: a row for each statistic, and a column for each group."""
        return bins.by_group(self.group_count).T / self.weight


@dataclass(frozen=True)
class Pooled:
    """Each figure has a value for each group. Each column has one for each row."""

    figures: dict[str, Floats] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    group_of_row: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    undefined: Mask | None = None  # the groups with a row that lacks a value


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnostic(Rule):
    """`body` reduces each case to a few statistics, screened as a rule's scores are.

    It returns one array and then one for each of `components`. `add_up` sums them into bins, which
    merge with those of any other sample. `finish` makes the figures and rows of every group.
    """

    family: str = "Diagnostics"
    add_up: Callable[[Sample], tuple[Bins, ...]]
    finish: Callable[[Totals], Pooled]
    # Given the options, those that are left to depend on all the cases, and how each is found.
    open_options: Callable[[Mapping[str, Any]], Mapping[str, Callable[[Sample], Any]]] = (
        lambda options: {}
    )
    figures: tuple[str, ...] = ()
    # Without columns, each group's figures are its one row.
    columns: tuple[str, ...] = ()
    # Given the options, the kinds of forecast that it takes from a table, best first.
    reads: Callable[[Mapping[str, Any]], tuple[str, ...]] = lambda options: ("sample",)
    # The options that a forecast probability is compared with.
    cuts: tuple[str, ...] = ()
    # The columns that a bootstrap gives intervals for, each with its best value. Their statistics
    # lie along the last axis of the first part, which has one more for the rows of a group.
    resampled: Mapping[str, tuple[Pooling, str]] = field(default_factory=dict)
    # Why a figure can be NaN in a group that has cases.
    degenerate: str = "The values are too large to add up."


def sum_by(positions: Indices, values: Floats, count: int) -> Floats:
    if count == 1:
        return np.array([values.sum()], dtype=np.float64)
    return np.asarray(np.bincount(positions, values, count), dtype=np.float64)


def ranges(lengths: Indices) -> tuple[Indices, Indices, Indices]:
    """For ranges laid end to end: their starts, and each entry's range and position within it."""
    starts = np.cumsum(lengths) - lengths
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return starts, owner, np.arange(len(owner)) - starts[owner]


_MOST_NUMBERS = 10_000
_BYTES_A_ROW = 300


class Series(tuple[float, ...]):
    """An option with one number or many, each of which gets a row in every group."""

    def as_data(self) -> list[float]:
        return list(self)


@dataclass(frozen=True)
class SeriesIn:
    """Parses a `Series` whose numbers lie in a domain."""

    domain: Domain

    def __call__(self, value: object, field: str) -> Series:
        numbers = as_dense(value, field)
        if numbers.ndim > 1 or not 1 <= numbers.size <= _MOST_NUMBERS:
            raise InputError(field, f"Give one number, or a list of 1 to {_MOST_NUMBERS:,}.")
        flat = numbers.astype(np.float64).ravel()
        wrong = self.domain.outside(flat) | np.isnan(flat)
        if wrong.any():
            raise InputError(field, self.domain.complaint(flat[wrong.argmax()]))
        return Series(flat.tolist())


def empty_grid(cases: Sample | Totals, length: int) -> Floats:
    """Zeros, with a row for each group and a column for each number of a series."""
    cases.reserve(_BYTES_A_ROW * cases.group_count * length)
    return np.zeros((cases.group_count, length))


def rows_along(totals: Totals, name: str, series: Floats, grids: Mapping[str, Floats]) -> Pooled:
    """The rows of the groups that have cases."""
    groups = np.flatnonzero(totals.weight > 0)
    undefined: Mask = np.any([np.isnan(grid).any(axis=1) for grid in grids.values()], axis=0)
    columns = {column: grid[groups].ravel() for column, grid in grids.items()}
    columns = {name: np.tile(series, len(groups)), **columns}
    return Pooled(columns=columns, group_of_row=groups.repeat(len(series)), undefined=undefined)
