"""Counts and closes the gaps in a block. NumPy is slow at both, along short rows."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, Numbers, WithGaps, as_block
from forescore.kernels.compile import (
    IndexVector,
    Matrix,
    OutMatrix,
    OutVector,
    array_type,
    inlined,
    kernel,
)
from forescore.kernels.lanes import WIDTH, Lanes, unless_nan, where
from forescore.kernels.member_weights import probabilities
from forescore.kernels.tiles import Tile, fill_tile, tile_at, tile_space, write_cases

Flags = Annotated[Mask, array_type("boolean", 2)]
Counts = Annotated[Indices, array_type("int64", 1, writable=True)]


def count_by_case(flags: Mask) -> Indices:
    counts = np.empty(len(flags), dtype=np.int64)
    _count(np.ascontiguousarray(flags).reshape(len(flags), -1), counts)
    return counts


def any_by_case(flags: Mask) -> Mask:
    return count_by_case(flags) > 0 if flags.ndim > 1 else flags


def holds_nan(values: Numbers, rows: Indices) -> Mask:
    """For each of these cases. `values` may be as they are stored."""
    return np.isnan(values[rows]) if values.ndim == 1 else count_nan(values, rows) > 0


def count_nan(values: Numbers, rows: Indices) -> Indices:
    if values.dtype != np.float64 or not (values.flags.c_contiguous and values.flags.aligned):
        values, rows = values[rows], np.arange(len(rows))
    counts = np.empty(len(rows), dtype=np.int64)
    _count_nan(as_block(values).reshape(len(values), -1), rows, counts)
    return counts


def sizes_of(fct: Floats) -> Floats:
    """Each case's number of members. A missing one makes it NaN, unless `fct` is `WithGaps`."""
    missing = count_nan(fct, np.arange(len(fct)))
    return sizes_from(fct.shape[1] - missing.astype(np.float64), fct)


def sizes_from(present: Floats, fct: Floats) -> Floats:
    """`sizes_of`, for a kernel that has counted the members that are there."""
    fewest = 1 if isinstance(fct, WithGaps) else fct.shape[1]
    return np.where(present < fewest, np.nan, present)


def with_probabilities(fct: Floats, ens_w: Floats | None) -> tuple[Floats, Floats]:
    """The members and their `probabilities`, which are 0 for the gaps if `fct` is `WithGaps`."""
    if not isinstance(fct, WithGaps):
        return fct, probabilities(ens_w, fct.shape)
    members, p = np.array(fct), np.empty(fct.shape)
    _weigh_by_row(members, p)
    return members, p


def means_without_gaps(fct: Floats) -> Floats:
    means = np.empty((1, len(fct)))
    _means(np.asarray(fct), tile_space(fct.shape[1]), means)
    return np.asarray(means[0])


@inlined
def fill_gaps(tile: Tile, members: int, y: Lanes) -> Lanes:
    """Put y in the place of each missing member, and count the others."""
    present = 0.0
    for member in range(members):
        value = tile[member]
        present += where(value == value, 1.0, 0.0)
        tile[member] = unless_nan(value, y)
    return present


@inlined
def weigh_those_present(x: Tile, p: Tile, members: int) -> None:
    """Put 0, with no weight, in each gap. A case without any member keeps its NaN."""
    present = 0.0
    for i in range(members):
        present += where(x[i] == x[i], 1.0, 0.0)
    share, stand_in = 1.0 / present, where(present > 0.0, 0.0, math.nan)
    for i in range(members):
        p[i] = where(x[i] == x[i], share, stand_in)
        x[i] = unless_nan(x[i], stand_in)


@kernel
def _weigh_by_row(members: OutMatrix, p: OutMatrix) -> None:
    for case in range(len(members)):
        weigh_those_present(members[case], p[case], members.shape[1])


@kernel
def _means(fct: Matrix, space: OutVector, out: OutMatrix) -> None:
    members, tile = fct.shape[1], tile_at(space, 0)
    for first in range(0, len(fct), WIDTH):
        fill_tile(tile, fct, first, members)
        total = present = 0.0
        for member in range(members):
            total += unless_nan(tile[member], 0.0)
            present += where(tile[member] == tile[member], 1.0, 0.0)
        write_cases(out, 0, first, total / present)


def close_gaps(values: Floats, gaps: Mask, rows: Indices, size: int) -> Floats:
    """These rows of `values`, with only the members that are not gaps. Each has `size` of them."""
    shape = (len(rows), size, *values.shape[2:])
    out = np.empty(math.prod(shape) + 1)
    _close(as_block(values).reshape(len(values), -1), np.ascontiguousarray(gaps), rows, out)
    return out[:-1].reshape(shape)


@kernel
def _count(flags: Flags, counts: Counts) -> None:
    for case in range(len(flags)):
        count = 0
        for column in range(flags.shape[1]):
            count += flags[case, column]
        counts[case] = count


@kernel
def _count_nan(values: Matrix, rows: IndexVector, counts: Counts) -> None:
    for place, row in enumerate(rows):
        case, count = values[row], 0
        for column in range(len(case)):
            count += math.isnan(case[column])
        counts[place] = count


@kernel
def _close(values: Matrix, gaps: Flags, rows: IndexVector, out: OutVector) -> None:
    """To save a branch, a gap is written too and then written over. So `out` has a spare place."""
    members = gaps.shape[1]
    width = values.shape[1] // members
    filled = 0
    for row in rows:
        case, is_gap = values[row], gaps[row]
        if width == 1:
            for member in range(members):
                out[filled] = case[member]
                filled += not is_gap[member]
        else:
            for member in range(members):
                for column in range(member * width, (member + 1) * width):
                    out[filled] = case[column]
                    filled += not is_gap[member]
