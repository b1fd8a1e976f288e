"""Turns what callers pass into numeric arrays, without copying those that already are."""

import itertools
import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.errors import InputError, ragged, show
from forescore.basics.limits import UNLIMITED, Limits

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]
Numbers = NDArray[Any]  # any real dtype, byte order and memory layout

MAX_AXES = 16
_PLAIN = {float, int, np.float64}


@dataclass(frozen=True)
class Ragged:
    """Rows of unequal length, padded with NaN. `axes` are those along which lengths differ."""

    values: Numbers
    axes: frozenset[int]


class WithGaps(np.ndarray[Any, Any]):
    """Marks a block whose missing members are to be left out. See `Array.omits_if`."""


def as_numbers(value: object, field: str, limits: Limits = UNLIMITED) -> Numbers | Ragged:
    """Read a scalar, nested lists or an array. Nulls and "NA" become NaN."""
    if isinstance(value, (list, tuple)):
        return _from_lists(value, field, limits)
    if isinstance(value, float):
        return np.array(value)
    if isinstance(value, Ragged):
        return value
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, as_dense(value.data, field))
    array = np.asarray(value)
    if array.ndim > MAX_AXES:
        raise InputError(field, f"An array may have at most {MAX_AXES} axes, not {array.ndim}.")
    if array.dtype.kind in "fiub":
        return array
    if array.dtype.kind not in "OUST":
        raise InputError(field, f"Expected real numbers, not values of type {array.dtype.name}.")
    limits.check_values(array.size, field)
    if array.ndim == 0:
        return np.array(_as_number(array.item(), field, ()))
    return _from_lists(array.tolist(), field, limits)


def as_dense(value: object, field: str, limits: Limits = UNLIMITED) -> Numbers:
    """Like `as_numbers`, where rows of unequal length have no meaning."""
    numbers = as_numbers(value, field, limits)
    if isinstance(numbers, Ragged):
        raise ragged(field)
    return numbers


def as_block(values: Numbers) -> Floats:
    """As a kernel takes them: float64, C-contiguous and aligned."""
    return np.asarray(values, np.float64, order="C", copy=None if values.flags.aligned else True)


def is_null(value: object) -> bool:
    """None, a masked entry or `pd.NA`, which cannot exist before pandas is imported."""
    pandas_null = getattr(sys.modules.get("pandas"), "NA", None)
    return value is None or value is np.ma.masked or value is pandas_null


def _as_number(value: Any, field: str, index: tuple[int, ...]) -> float:
    if is_null(value):
        return math.nan
    # float() would read "1_0" as ten.
    if not (isinstance(value, str) and "_" in value):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            if isinstance(value, str) and value.strip() == "NA":
                return math.nan
    detail = f"Expected a number, or null for a missing value, but got {show(value)}."
    raise InputError(field, detail, index)


def _from_lists(rows: list[Any] | tuple[Any, ...], field: str, limits: Limits) -> Numbers | Ragged:
    if (plain := plain_array(rows)) is not None:
        return plain
    lengths: list[set[int]] = []
    leaves: list[tuple[tuple[int, ...], Floats]] = []
    _collect_rows(rows, (), lengths, leaves, field)
    shape = tuple(max(seen) for seen in lengths)
    if len(shape) == 1:
        return leaves[0][1]
    limits.check_values(math.prod(shape), field)
    limits.reserve(8 * math.prod(shape))
    values = np.full(shape, np.nan)
    for index, row in leaves:
        if len(index) == len(shape) - 1:
            values[index][: len(row)] = row
        elif len(row):
            detail = "Expected a list here, as in the other rows, but got a number."
            raise InputError(field, detail, (*index, 0))
    uneven = frozenset(axis for axis, seen in enumerate(lengths) if len(seen) > 1)
    return Ragged(values, uneven) if uneven else values


def plain_array(rows: list[Any] | tuple[Any, ...]) -> Floats | None:
    """None unless this is a vector or a full matrix of plain numbers."""
    kinds = set(map(type, rows))
    if kinds == {list} and len(set(map(len, rows))) == 1:
        kinds = set(map(type, itertools.chain.from_iterable(rows)))
    try:
        return np.array(rows, dtype=np.float64) if kinds <= _PLAIN else None
    except OverflowError:
        return None


def _collect_rows(
    rows: Any,
    index: tuple[int, ...],
    lengths: list[set[int]],
    leaves: list[tuple[tuple[int, ...], Floats]],
    field: str,
) -> None:
    """Note the lengths seen at each depth, and convert each innermost row."""
    if len(index) == MAX_AXES:
        raise InputError(field, f"An array may have at most {MAX_AXES} axes.")
    if len(index) == len(lengths):
        lengths.append(set())
    lengths[len(index)].add(len(rows))
    if set(map(type, rows)) <= {float, bool, type(None)}:
        leaves.append((index, np.array(rows, dtype=np.float64)))
    elif not any(map(_is_row, rows)):
        numbers = [_as_number(value, field, (*index, at)) for at, value in enumerate(rows)]
        leaves.append((index, np.array(numbers)))
    else:
        for position, row in enumerate(rows):
            if _is_row(row):
                _collect_rows(row, (*index, position), lengths, leaves, field)
            elif not is_null(row):  # a null in place of a row is a row of missing values
                detail = f"Expected a list here, as in the other rows, but got {show(row)}."
                raise InputError(field, detail, (*index, position))


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def spans(starts: Indices, lengths: Indices, steps: Indices | None = None) -> Indices:
    """The ranges from each start, one after another."""
    before = np.cumsum(lengths) - lengths
    counted = np.arange(int(lengths.sum()))
    if steps is not None:
        counted *= np.repeat(steps, lengths)
        before *= steps
    counted += np.repeat(starts - before, lengths)
    return counted


def are_in_spans(starts: Indices, lengths: Indices, count: int) -> Mask:
    """For each of `count` positions, whether one of the ranges holds it."""
    opened, closed = (np.bincount(each, minlength=count + 1) for each in (starts, starts + lengths))
    return np.cumsum(opened - closed)[:count] > 0


_EXACT_POWERS = 10.0 ** np.arange(23)


def without_noise(results: Numbers, sizes: Numbers, stored: np.dtype[Any]) -> Floats:
    """Results that are short decimals but for rounding, as those decimals.

    They come from numbers of these `sizes`, which were `stored` in this type.
    """
    precision = np.finfo(stored if stored.kind == "f" else np.float64)
    slack = sizes * (float(precision.eps) / 2 + 4 * float(np.finfo(np.float64).eps))
    with np.errstate(all="ignore"):
        decimals = precision.precision - 2 - np.floor(np.log10(sizes, dtype=np.float64))
        power = _EXACT_POWERS.take(decimals.astype(np.int64), mode="clip")
        rounded = np.rint(results * power) / power
        return np.where(np.abs(rounded - results) <= slack, rounded, results)


def mixed(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Every bit bears on every other, so sums of different sets differ. Monitors store them."""
    mixer = np.uint64(0x9E3779B97F4A7C15)
    bits = (numbers + np.uint64(1)) * mixer
    bits ^= bits >> np.uint64(32)
    bits *= mixer
    bits ^= bits >> np.uint64(29)
    return np.asarray(bits)
