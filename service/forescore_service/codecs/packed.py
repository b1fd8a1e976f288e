"""Arrays packed into JSON as base64."""

import binascii
from typing import Any

import numpy as np

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show, unknown
from forescore_service.codecs.fields import gather_labels
from forescore_service.codecs.limits import ReadLimits

_KEYS = ("dtype", "shape", "data", "order")
_CODES = ("f8", "f4", "f2", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1")
_DTYPES = {np.dtype(code).name: np.dtype(f"<{code}") for code in _CODES}
_SPELLINGS = _DTYPES | {dtype.str: dtype for dtype in _DTYPES.values()}
_STEP = 2**20  # characters decoded while holding the GIL


def is_packed(value: dict[str, Any]) -> bool:
    return "data" in value and ("dtype" in value or "shape" in value)


def unpack_within(value: Any, field: str, limits: ReadLimits) -> Any:
    """Replace the packed arrays in a JSON value, in place where possible."""
    if isinstance(value, dict):
        # In `group_by` itself, "data" and "shape" are the names of labels.
        if is_packed(value) and field and field.rpartition(".")[2] != "group_by":
            return unpack(value, field, limits)
        for key, member in value.items():
            if isinstance(member, dict | list):
                value[key] = unpack_within(member, f"{field}.{key}" if field else key, limits)
    elif isinstance(value, list) and (field == "items" or (value and isinstance(value[0], dict))):
        for position, item in enumerate(value):
            if isinstance(item, dict):
                gather_labels(item)
                value[position] = unpack_within(item, f"{field}[{position}]", limits)
    return value


def unpack(packed: dict[str, Any], field: str, limits: ReadLimits) -> Numbers:
    for key in packed:
        if key not in _KEYS:
            raise unknown(field, "A packed array has no {}.", key, _KEYS)
    name, order = _unbox(packed.get("dtype")), _unbox(packed.get("order", "C"))
    if not isinstance(name, str) or name not in _SPELLINGS:
        raise InputError(field, f"The dtype is {show(name)}. Use one of {', '.join(_DTYPES)}.")
    if not isinstance(order, str) or order not in ("C", "F"):
        raise InputError(field, f'The order is {show(order)}. Use "C" or "F".')
    shape = packed.get("shape")
    shape = shape if isinstance(shape, list) else [shape]
    if not all(type(length) is int and length >= 0 for length in shape):
        raise InputError(field, "The shape must be a list of whole numbers, such as [2, 3].")
    dtype = _SPELLINGS[name]
    needed = limits.check_shape(shape, field) * dtype.itemsize
    raw = _from_base64(_unbox(packed["data"]), field, limits)
    if len(raw) != needed:
        detail = f"The data holds {len(raw):,} bytes, but {name} of shape {shape} needs {needed:,}."
        raise InputError(field, f"{detail} Check the dtype and the shape.")
    if dtype.kind == "b":
        np.minimum(raw, 1, out=raw)
    values = raw.view(dtype)
    array: Numbers = values.reshape(shape, order="F" if order == "F" else "C")
    return array


def _unbox(value: Any) -> Any:
    """R's jsonlite writes a scalar as a list of one."""
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _from_base64(text: object, field: str, limits: ReadLimits) -> Numbers:
    if isinstance(text, str):
        for line_end in "\r\n":  # many encoders wrap their lines
            if line_end in text:
                limits.reserve(len(text) * (1 if text.isascii() else 4))
                text = text.replace(line_end, "")
    elif not isinstance(text, memoryview):
        raise InputError(field, f"The data must be base64 text, not {show(text)}.")
    limits.reserve(len(text) // 4 * 3)
    out = np.empty(len(text) // 4 * 3, np.uint8)
    filled = 0
    try:
        for start in range(0, len(text), _STEP):
            if filled != start // 4 * 3:
                raise ValueError("Padding before the end")
            piece = binascii.a2b_base64(text[start : start + _STEP], strict_mode=True)
            out[filled : filled + len(piece)] = np.frombuffer(piece, np.uint8)
            filled += len(piece)
    except ValueError as error:
        detail = f"The data is not base64 ({error}). Use the standard alphabet, with padding."
        raise InputError(field, detail, code="unreadable") from None
    return out[:filled]
