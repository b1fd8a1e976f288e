"""Validated Arrow columns as NumPy arrays: views where the layout allows, padded where not."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from forescore.arrays import Ragged
from forescore.errors import InputError
from forescore_service.codecs.arrow_values import Array, boxed_bytes, flat_values, nullable
from forescore_service.codecs.fields import is_label
from forescore_service.codecs.limits import Allowance

_SLICE_BYTES = 200  # Arrow's description of a part of an array


class _Batch(NamedTuple):
    """One record batch of a column, with its lists taken apart."""

    rows: int
    lists: list[Any]  # the list array of each level
    leaves: Any


def is_list(kind: Any) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def read_column(column: Any, field: str, allowance: Allowance) -> Array | Ragged:
    allowance.limits.check_shape([len(column)], field)
    chunks = [chunk for chunk in column.chunks if len(chunk)]
    if not chunks:
        return np.empty(_empty_shape(column.type))
    batches = [_unnest(chunk, allowance) for chunk in chunks]
    levels = zip(*(batch.lists for batch in batches), strict=True)
    ranges = [_length_range(level, allowance) for level in levels]
    shape = (len(column), *(longest for _, longest in ranges))
    allowance.spend(shape, field)
    uneven = frozenset(axis for axis, (low, high) in enumerate(ranges, 1) if low != high)
    if uneven and is_label(field):
        raise InputError(field, "The rows of labels differ in length. Make them the same length.")
    values = _assemble(batches, shape, field, allowance)
    allowance.retain(values.nbytes)
    if isinstance(column.type, pa.FixedShapeTensorType):
        values = values.reshape(len(column), *column.type.shape)
        if permutation := column.type.permutation:
            values = values.transpose(0, *(axis + 1 for axis in permutation))
    return Ragged(values, uneven) if uneven else values


def _empty_shape(kind: Any) -> tuple[int, ...]:
    return (*_empty_shape(kind.value_type), 0) if is_list(kind) else (0,)


def _unnest(array: Any, allowance: Allowance) -> _Batch:
    rows, lists = len(array), []
    while True:
        if isinstance(array.type, pa.BaseExtensionType):
            array = array.storage.cast(pa.bool_()) if _is_bool8(array.type) else array.storage
        elif is_list(array.type):
            lists.append(array)
            if _hides_values(array, allowance):
                allowance.borrow(array.values.nbytes + _SLICE_BYTES * array.null_count)
            array = array.flatten()  # respects slices, and drops what lies under a null
        else:
            return _Batch(rows, lists, array)


def _hides_values(lists: Any, allowance: Allowance) -> bool:
    """Whether values lie under null lists, so that flattening must copy the others."""
    if not lists.null_count or pa.types.is_fixed_size_list(lists.type):
        return bool(lists.null_count)
    with allowance.step():
        allowance.borrow(8 * len(lists))
        spanned = lists.offsets[-1].as_py() - lists.offsets[0].as_py()
        return bool(lists.value_lengths().sum().as_py() != spanned)


def _is_bool8(kind: Any) -> bool:
    return bool(kind.extension_name == "arrow.bool8")


def _length_range(level: tuple[Any, ...], allowance: Allowance) -> tuple[int, int]:
    """The shortest and longest list. A null list is a row of missing values, of any length."""
    if pa.types.is_fixed_size_list(level[0].type):
        return level[0].type.list_size, level[0].type.list_size
    with allowance.step():
        allowance.borrow(8 * sum(map(len, level)))
    lengths = [lists.value_lengths().drop_null().to_numpy() for lists in level]
    ends = [int(end) for each in lengths if len(each) for end in (each.min(), each.max())]
    return min(ends, default=0), max(ends, default=0)


def _assemble(
    batches: list[_Batch], shape: tuple[int, ...], field: str, allowance: Allowance
) -> Array:
    full = sum(len(batch.leaves) for batch in batches) == math.prod(shape)
    if full and len(batches) == 1:
        return flat_values(batches[0].leaves, field, allowance).reshape(shape)
    out, row = None, 0
    for batch in batches:
        with allowance.step():
            values = flat_values(batch.leaves, field, allowance)
            dtype = values.dtype if full else nullable(values.dtype, field)
            if out is None:
                allowance.keep(math.prod(shape) * dtype.itemsize)
                out = np.empty(shape, dtype)
            elif (wider := np.result_type(out.dtype, dtype)) != out.dtype:
                allowance.keep(out.size * wider.itemsize)
                out, earlier = np.empty(shape, wider), out  # the first nulls among whole numbers
                allowance.keep(boxed_bytes(earlier[:row], wider))
                out[:row] = earlier[:row]
            allowance.keep(boxed_bytes(values, out.dtype))
            target = out[row : row + batch.rows]
            if values.size == target.size:
                target[...] = values.reshape(target.shape)
            else:
                allowance.borrow(target.size + 16 * (target.size // max(shape[-1], 1)))
                target[...] = None if is_label(field) else np.nan
                target[_occupied(batch, target.shape)] = values
        row += batch.rows
    assert out is not None
    return out


def _occupied(batch: _Batch, shape: tuple[int, ...]) -> Array:
    """Which places of the padded array hold a value."""
    mask = np.ones(batch.rows, bool)
    for lists, width in zip(batch.lists, shape[1:], strict=True):
        lengths = np.zeros(mask.shape, np.int64)
        lengths[mask] = lists.value_lengths().fill_null(0).to_numpy()
        mask = np.arange(width) < lengths[..., None]
    return mask
