"""The values of a flat Arrow array, of any type that is read, as a NumPy array."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from forescore.errors import InputError, show
from forescore_service.codecs.fields import is_label
from forescore_service.codecs.json_sizes import SLOT, STRING, character_width
from forescore_service.codecs.limits import Allowance
from forescore_service.codecs.npy import iso_times

Array = NDArray[Any]

_TEXT_STEP = 2**16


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
        return _labels(array, field, allowance)
    if (types.is_timestamp(kind) or types.is_date(kind)) and is_label(field):
        return _labels(array, field, allowance)
    detail = f"A column of type {show(str(kind))} is not read here. Cast it to float64"
    raise InputError(field, f"{detail}; text and times can be labels, named group_by.<label>.")


def _labels(array: Any, field: str, allowance: Allowance) -> Array:
    """Text or times as strings. In steps, since how many differ is only known afterwards."""
    allowance.borrow(SLOT * len(array))
    labels = np.empty(len(array), object)
    spell = _times if pa.types.is_temporal(array.type) else _strings
    for at in range(0, len(array), _TEXT_STEP):
        with allowance.step():
            distinct, codes = spell(array.slice(at, _TEXT_STEP), field, allowance)
            labels[at : at + _TEXT_STEP] = distinct[codes.to_numpy()]
    return labels


def _strings(array: Any, field: str, allowance: Allowance) -> tuple[Array, Any]:
    text = _as_text(array, allowance)
    allowance.borrow(2 * text.nbytes)
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary
    width = character_width(np.frombuffer(distinct.buffers()[2] or b"", np.uint8))
    allowance.keep(width * distinct.nbytes + (STRING - SLOT) * len(distinct))
    return distinct.to_numpy(zero_copy_only=False), encoded.indices


def _times(array: Any, field: str, allowance: Allowance) -> tuple[Array, Any]:
    encoded = array.dictionary_encode()
    times = encoded.dictionary.to_numpy(zero_copy_only=False)
    times = times.astype("datetime64[D]") if pa.types.is_date(array.type) else times
    utc = bool(getattr(array.type, "tz", None))
    return iso_times(times, field, allowance, utc=utc), encoded.indices


def _as_text(array: Any, allowance: Allowance) -> Any:
    allowance.borrow(8 * len(array))
    if pa.types.is_string_view(array.type) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array), 16 * array.offset)
        allowance.borrow(int(views[::4].sum(dtype=np.int64)))
    return array.cast(pa.large_string())
