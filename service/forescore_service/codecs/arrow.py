"""Arrow IPC streams and files, with a column for each argument.

Validated columns become NumPy arrays: views where the layout allows, padded where not.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from forescore.basics.arrays import Ragged
from forescore.basics.errors import InputError, show
from forescore_service.codecs.arrow_sizes import FILE_MAGIC, check_sizes
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field, is_label
from forescore_service.codecs.json_scan import SLOT, STRING, character_width
from forescore_service.codecs.limits import Allowance, ReadLimits
from forescore_service.codecs.npy import iso_times

_PANDAS_INDEX = "__index_level_"


def read_arrow(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    allowance = Allowance(limits)
    try:
        table = read_ipc(body, limits)
        table.validate()
        reread = 0
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name.startswith(_PANDAS_INDEX):
                continue
            reread += sum(_shared_bytes(chunk, name) for chunk in column.chunks)
            limits.check_rereading(reread, name)
            column.validate(full=True)
            with allowance.step():
                add_field(fields, name, read_column(column, name, allowance))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        reason = str(error).partition("\n")[0][:150]
        detail = f"The body is not valid Arrow IPC data ({reason})."
        raise UnreadableError(None, f"{detail} Send a whole stream or file, unchanged.") from None
    return fields


def read_ipc(data: memoryview, limits: ReadLimits) -> Any:
    check_sizes(data, limits)
    opener = pa.ipc.open_file if data[:6] == FILE_MAGIC else pa.ipc.open_stream
    return opener(pa.py_buffer(data), options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def _shared_bytes(array: Any, field: str) -> int:
    """Bytes that are sent once but read again and again: dictionaries, and text behind views."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return _shared_bytes(array.storage, field)
    if pa.types.is_dictionary(kind):
        size: int = array.dictionary.get_total_buffer_size() + 8 * len(array.dictionary)
        return size + _shared_bytes(array.dictionary, field)
    if is_list(kind) or pa.types.is_run_end_encoded(kind):
        return _shared_bytes(array.values, field)
    if pa.types.is_string_view(kind) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array))
        return int(views[::4].sum(dtype=np.int64))
    if kind.num_fields:
        raise InputError(field, "Structs, maps, unions and list views are not read. Use lists.")
    return 0


_SLICE_BYTES = 200  # Arrow's description of a part of an array
Array = NDArray[Any]

_TEXT_STEP = 2**14
_HASH_BYTES = 80  # for each value in Arrow's hash table, which is sparse and grows in leaps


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
        detail = "The rows of labels differ in length. Make them the same length."
        raise InputError(field, detail, code="mismatch")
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
        return _flat_values(batches[0].leaves, field, allowance).reshape(shape)
    out, row = None, 0
    for batch in batches:
        with allowance.step():
            values = _flat_values(batch.leaves, field, allowance)
            dtype = values.dtype if full else _nullable(values.dtype, field)
            if out is None:
                allowance.keep(math.prod(shape) * dtype.itemsize)
                out = np.empty(shape, dtype)
            elif (wider := np.result_type(out.dtype, dtype)) != out.dtype:
                allowance.keep(out.size * wider.itemsize)
                out, earlier = np.empty(shape, wider), out  # the first nulls among whole numbers
                allowance.keep(_boxed_bytes(earlier[:row], wider))
                out[:row] = earlier[:row]
            allowance.keep(_boxed_bytes(values, out.dtype))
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


def _boxed_bytes(values: Array, dtype: np.dtype[Any]) -> int:
    """What numbers take as Python objects, if they are stored in an array of this type."""
    return 32 * values.size if dtype.kind == "O" and values.dtype.kind in "iuf" else 0


def _nullable(dtype: np.dtype[Any], field: str) -> np.dtype[Any]:
    """The type that holds these values and missing ones too."""
    if dtype.kind == "m":
        return dtype  # None is stored as NaT
    if is_label(field) or dtype.kind == "O":
        return np.dtype(object)
    return dtype if dtype.kind == "f" else np.dtype(np.float64)


def _flat_values(array: Any, field: str, allowance: Allowance) -> Array:
    """A flat array. Null is None among labels and text, and NaN among numbers."""
    kind, types = array.type, pa.types
    if types.is_null(kind):
        allowance.borrow(8 * len(array))
        return np.full(len(array), None if is_label(field) else np.nan)
    if types.is_run_end_encoded(kind):
        allowance.borrow(8 * len(array) + 24 * len(array.values))
        ends = np.minimum(array.run_ends.to_numpy(), np.int64(len(array) + array.offset))
        counts = np.diff(np.maximum(ends, array.offset), prepend=array.offset)
        return np.repeat(_flat_values(array.values, field, allowance)[: len(counts)], counts)
    if array.null_count and not (types.is_floating(kind) and not is_label(field)):
        if types.is_string_view(kind):
            array = _as_text(array, allowance)
        allowance.borrow(array.nbytes + 9 * len(array))
        present = _flat_values(array.drop_null(), field, allowance)
        dtype = _nullable(present.dtype, field)
        allowance.keep(_boxed_bytes(present, dtype))
        out = np.full(len(array), None if is_label(field) else np.nan, dtype)
        out[array.is_valid().to_numpy(zero_copy_only=False)] = present
        return out
    if types.is_dictionary(kind):
        distinct = _flat_values(array.dictionary, field, allowance)
        allowance.borrow(distinct.itemsize * len(array))
        taken: Array = distinct[array.indices.to_numpy()]
        return taken
    if types.is_floating(kind) or types.is_integer(kind) or types.is_boolean(kind):
        if array.null_count or types.is_boolean(kind):
            allowance.borrow(len(array) * max(kind.bit_width // 8, 1))
        numbers: Array = array.to_numpy(zero_copy_only=False)
        return numbers
    if types.is_decimal(kind):  # by way of text, which is exact for a label and rounds correctly
        allowance.borrow(len(array) * (16 + kind.precision + min(abs(kind.scale), 10)))
        text = array.cast(pa.large_string())
        return _flat_values(text if is_label(field) else text.cast(pa.float64()), field, allowance)
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return _strings(array, allowance)
    if (types.is_timestamp(kind) or types.is_date(kind)) and is_label(field):
        times = array.to_numpy(zero_copy_only=False)
        if types.is_date(kind):
            allowance.borrow(times.nbytes)
            times = times.astype("datetime64[D]")
        return iso_times(times, field, allowance, utc=bool(getattr(kind, "tz", None)))
    if types.is_duration(kind) and is_label(field):
        durations: Array = array.to_numpy()
        return durations
    detail = f"A column of type {show(str(kind))} is not read here. Cast it to float64"
    labels = "text, times and durations can be labels, named group_by.<label>"
    raise InputError(field, f"{detail}; {labels}.")


def _strings(array: Any, allowance: Allowance) -> Array:
    """Equal texts share one Python string."""
    text = _as_text(array, allowance)
    distinct, codes = _encoded(text, allowance)
    size = distinct.nbytes * character_width(np.frombuffer(distinct.buffers()[2] or b"", np.uint8))
    allowance.keep(size + (STRING - SLOT) * len(distinct))
    allowance.borrow(2 * SLOT * len(text) + SLOT * len(distinct) + distinct.nbytes)
    labels: Array = distinct.to_numpy(zero_copy_only=False)[codes]
    return labels


def _encoded(text: Any, allowance: Allowance) -> tuple[Any, Array]:
    """The distinct texts, and each text's position among them.

    In growing steps, since the size of the hash table is only known afterwards.
    """
    allowance.borrow(4 * len(text))
    distinct, codes, at = text.slice(0, 0), np.empty(len(text), np.int32), 0
    while at < len(text):
        more = text.slice(at, max(_TEXT_STEP, 2 * len(distinct)))
        with allowance.step():
            count = len(distinct) + len(more)
            allowance.borrow(3 * (distinct.nbytes + more.nbytes) + (_HASH_BYTES + 4) * count)
            # Texts are numbered as they first appear, so the earlier ones keep their numbers.
            encoded = pa.concat_arrays([distinct, more]).dictionary_encode()
            codes[at : at + len(more)] = encoded.indices.to_numpy()[len(distinct) :]
            distinct = encoded.dictionary
            del encoded
        at += len(more)
    return distinct, codes


def _as_text(array: Any, allowance: Allowance) -> Any:
    allowance.borrow(8 * len(array))
    if pa.types.is_string_view(array.type) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array), 16 * array.offset)
        allowance.borrow(int(views[::4].sum(dtype=np.int64)))
    return array.cast(pa.large_string())
