"""Validated Arrow columns as NumPy arrays: views where the layout allows, padded where not."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from forescore.arrays import Ragged
from forescore.errors import InputError, show
from forescore_service.codecs.fields import is_label
from forescore_service.codecs.limits import Allowance, ReadLimits
from forescore_service.codecs.npy import iso_times

Array = NDArray[Any]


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
    batches = [_unnest(chunk) for chunk in chunks]
    levels = zip(*(batch.lists for batch in batches), strict=True)
    ranges = [_length_range(level) for level in levels]
    shape = (len(column), *(longest for _, longest in ranges))
    allowance.spend(shape, field)
    uneven = frozenset(axis for axis, (low, high) in enumerate(ranges, 1) if low != high)
    if uneven and is_label(field):
        raise InputError(field, "The rows of labels differ in length. Make them the same length.")
    values = _assemble(batches, shape, field, allowance.limits)
    if isinstance(column.type, pa.FixedShapeTensorType):
        values = values.reshape(len(column), *column.type.shape)
        if permutation := column.type.permutation:
            values = values.transpose(0, *(axis + 1 for axis in permutation))
    return Ragged(values, uneven) if uneven else values


def _empty_shape(kind: Any) -> tuple[int, ...]:
    return (*_empty_shape(kind.value_type), 0) if is_list(kind) else (0,)


def _unnest(array: Any) -> _Batch:
    rows, lists = len(array), []
    while True:
        if isinstance(array.type, pa.BaseExtensionType):
            array = array.storage.cast(pa.bool_()) if _is_bool8(array.type) else array.storage
        elif is_list(array.type):
            lists.append(array)
            array = array.flatten()  # respects slices, and drops what lies under a null
        else:
            return _Batch(rows, lists, array)


def _is_bool8(kind: Any) -> bool:
    return bool(kind.extension_name == "arrow.bool8")


def _length_range(level: tuple[Any, ...]) -> tuple[int, int]:
    """The shortest and longest list. A null list is a row of missing values, of any length."""
    if pa.types.is_fixed_size_list(level[0].type):
        return level[0].type.list_size, level[0].type.list_size
    lengths = [lists.value_lengths().drop_null().to_numpy() for lists in level]
    ends = [int(end) for each in lengths if len(each) for end in (each.min(), each.max())]
    return min(ends, default=0), max(ends, default=0)


def _assemble(
    batches: list[_Batch], shape: tuple[int, ...], field: str, limits: ReadLimits
) -> Array:
    full = sum(len(batch.leaves) for batch in batches) == math.prod(shape)
    if full and len(batches) == 1:
        return _values(batches[0].leaves, field, limits).reshape(shape)
    out, row = None, 0
    for batch in batches:
        values = _values(batch.leaves, field, limits)
        dtype = values.dtype if full else _nullable(values.dtype, field)
        if out is None:
            out = np.empty(shape, dtype)
        elif (wider := np.result_type(out.dtype, dtype)) != out.dtype:
            out, earlier = np.empty(shape, wider), out  # the first nulls among whole numbers
            out[:row] = earlier[:row]
        target = out[row : row + batch.rows]
        if values.size == target.size:
            target[...] = values.reshape(target.shape)
        else:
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


def _nullable(dtype: np.dtype[Any], field: str) -> np.dtype[Any]:
    """The type that holds these values and missing ones too."""
    if is_label(field) or dtype.kind == "O":
        return np.dtype(object)
    return dtype if dtype.kind == "f" else np.dtype(np.float64)


def _values(array: Any, field: str, limits: ReadLimits) -> Array:
    """A flat array. Null is None among labels and text, and NaN among numbers."""
    kind, types = array.type, pa.types
    if types.is_null(kind):
        return np.full(len(array), None if is_label(field) else np.nan)
    if types.is_run_end_encoded(kind):
        ends = np.minimum(array.run_ends.to_numpy(), np.int64(len(array) + array.offset))
        counts = np.diff(np.maximum(ends, array.offset), prepend=array.offset)
        return np.repeat(_values(array.values, field, limits)[: len(counts)], counts)
    if array.null_count and not (types.is_floating(kind) and not is_label(field)):
        if types.is_string_view(kind):
            array = array.cast(pa.large_string())
        present = _values(array.drop_null(), field, limits)
        out = np.full(
            len(array), None if is_label(field) else np.nan, _nullable(present.dtype, field)
        )
        out[array.is_valid().to_numpy(zero_copy_only=False)] = present
        return out
    if types.is_dictionary(kind):
        taken: Array = _values(array.dictionary, field, limits)[array.indices.to_numpy()]
        return taken
    if types.is_floating(kind) or types.is_integer(kind) or types.is_boolean(kind):
        numbers: Array = array.to_numpy(zero_copy_only=False)
        return numbers
    if types.is_decimal(kind):  # by way of text, which is exact for a label and rounds correctly
        text = array.cast(pa.large_string())
        return _values(text if is_label(field) else text.cast(pa.float64()), field, limits)
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        encoded = array.cast(pa.large_string()).dictionary_encode()
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False)
    elif (types.is_timestamp(kind) or types.is_date(kind)) and is_label(field):
        encoded = array.dictionary_encode()
        times = encoded.dictionary.to_numpy(zero_copy_only=False)
        times = times.astype("datetime64[D]") if types.is_date(kind) else times
        distinct = iso_times(times, field, limits, utc=bool(getattr(kind, "tz", None)))
    else:
        detail = f"A column of type {show(str(kind))} is not read here. Cast it to float64"
        raise InputError(field, f"{detail}; text and times can be labels, named group_by.<label>.")
    labels: Array = distinct[encoded.indices.to_numpy()]
    return labels
