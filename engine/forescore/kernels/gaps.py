"""Counts and closes the gaps in a block. NumPy is slow at both, along short rows."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, Numbers, as_block
from forescore.kernels.compile import IndexVector, Matrix, OutVector, array_type, kernel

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
        count = 0
        for column in range(values.shape[1]):
            count += math.isnan(values[row, column])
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
