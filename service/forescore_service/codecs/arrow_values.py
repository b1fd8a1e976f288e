"""The values of a flat Arrow array, of any type that is read, as a NumPy array."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from forescore.errors import InputError, show
from forescore_service.codecs.fields import is_label
from forescore_service.codecs.json_sizes import SLOT, STRING, character_width
from forescore_service.codecs.limits import Allowance
from forescore_service.codecs.npy import iso_times

Array = NDArray[Any]

_TEXT_STEP = 2**14
_HASH_BYTES = 80  # for each value in Arrow's hash table, which is sparse and grows in leaps


def boxed_bytes(values: Array, dtype: np.dtype[Any]) -> int:
    """What numbers take as Python objects, if they are stored in an array of this type."""
    return 32 * values.size if dtype.kind == "O" and values.dtype.kind in "iuf" else 0


def nullable(dtype: np.dtype[Any], field: str) -> np.dtype[Any]:
    """The type that holds these values and missing ones too."""
    if is_label(field) or dtype.kind == "O":
        return np.dtype(object)
    return dtype if dtype.kind == "f" else np.dtype(np.float64)


def flat_values(array: Any, field: str, allowance: Allowance) -> Array:
    """A flat array. Null is None among labels and text, and NaN among numbers."""
    kind, types = array.type, pa.types
    if types.is_null(kind):
        allowance.borrow(8 * len(array))
        return np.full(len(array), None if is_label(field) else np.nan)
    if types.is_run_end_encoded(kind):
        allowance.borrow(8 * len(array) + 24 * len(array.values))
        ends = np.minimum(array.run_ends.to_numpy(), np.int64(len(array) + array.offset))
        counts = np.diff(np.maximum(ends, array.offset), prepend=array.offset)
        return np.repeat(flat_values(array.values, field, allowance)[: len(counts)], counts)
    if array.null_count and not (types.is_floating(kind) and not is_label(field)):
        if types.is_string_view(kind):
            array = _as_text(array, allowance)
        allowance.borrow(array.nbytes + 9 * len(array))
        present = flat_values(array.drop_null(), field, allowance)
        dtype = nullable(present.dtype, field)
        allowance.keep(boxed_bytes(present, dtype))
        out = np.full(len(array), None if is_label(field) else np.nan, dtype)
        out[array.is_valid().to_numpy(zero_copy_only=False)] = present
        return out
    if types.is_dictionary(kind):
        distinct = flat_values(array.dictionary, field, allowance)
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
        return flat_values(text if is_label(field) else text.cast(pa.float64()), field, allowance)
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return _strings(array, allowance)
    if (types.is_timestamp(kind) or types.is_date(kind)) and is_label(field):
        times = array.to_numpy(zero_copy_only=False)
        if types.is_date(kind):
            allowance.borrow(times.nbytes)
            times = times.astype("datetime64[D]")
        return iso_times(times, field, allowance, utc=bool(getattr(kind, "tz", None)))
    detail = f"A column of type {show(str(kind))} is not read here. Cast it to float64"
    raise InputError(field, f"{detail}; text and times can be labels, named group_by.<label>.")


def _strings(array: Any, allowance: Allowance) -> Array:
    """Equal texts share one Python string."""
    text = _as_text(array, allowance)
    distinct = _distinct(text, allowance)
    size = distinct.nbytes * character_width(np.frombuffer(distinct.buffers()[2] or b"", np.uint8))
    allowance.keep(size + (STRING - SLOT) * len(distinct))
    allowance.borrow((SLOT + 4) * len(text) + 2 * distinct.nbytes + _HASH_BYTES * len(distinct))
    codes = pc.index_in(text, distinct).to_numpy()
    labels: Array = distinct.to_numpy(zero_copy_only=False)[codes]
    return labels


def _distinct(text: Any, allowance: Allowance) -> Any:
    """In growing steps, since the size of the hash table is only known afterwards."""
    distinct, at = text.slice(0, 0), 0
    while at < len(text):
        more = text.slice(at, max(_TEXT_STEP, 2 * len(distinct)))
        at += len(more)
        candidates = pa.chunked_array([distinct, more])
        with allowance.step():
            allowance.borrow(2 * candidates.nbytes + _HASH_BYTES * len(candidates))
            distinct = candidates.unique()
    return distinct


def _as_text(array: Any, allowance: Allowance) -> Any:
    allowance.borrow(8 * len(array))
    if pa.types.is_string_view(array.type) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array), 16 * array.offset)
        allowance.borrow(int(views[::4].sum(dtype=np.int64)))
    return array.cast(pa.large_string())
