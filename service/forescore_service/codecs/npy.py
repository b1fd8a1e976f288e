"""NumPy's .npy and .npz formats, as views. A header is matched, never evaluated or unpickled."""

import math
import re
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.errors import InputError, show
from forescore.kernels.repeats import without_repeats
from forescore_service.codecs.compression import entry_content, list_entries
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field, is_label
from forescore_service.codecs.json_body import read_value
from forescore_service.codecs.limits import MAX_FIELDS, Allowance, ReadLimits

MAGIC = b"\x93NUMPY"
_MAX_HEADER = 2**13
_STEP = 2**16
_TIME_BYTES = 72  # a time as a Python string
_SPELLING_BYTES = 200  # and on the way there, as NumPy's wide text
_TICKS_A_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_DESCR = re.compile(r"""['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)""")
_ORDER = re.compile(r"""['"]fortran_order['"]\s*:\s*(True|False)""")
_SHAPE = re.compile(r"""['"]shape['"]\s*:\s*\(([^)]*)\)""")
_LENGTH = re.compile(r"\s*([0-9]{1,20})L?\s*")
_DTYPE = re.compile(
    r"[<>|=]?(f(2|4|8|16)|[iu][1248]|b1|[US][1-9][0-9]{0,6}|M8\[([YMWDhms]|[mun]s)\]"
    r"|m8(\[([1-9][0-9]{0,8})?([YMWDhms]|[munpfa]s)\])?)"
)


class NpyHeader(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    fortran: bool
    start: int

    @property
    def end(self) -> int:
        return self.start + math.prod(self.shape) * self.dtype.itemsize


def read_header(data: memoryview, field: str) -> NpyHeader:
    broken = UnreadableError(field, "This is not a valid .npy file. Write it with numpy.save.")
    if len(data) < 12 or data[:6] != MAGIC or data[6] not in (1, 2, 3):
        raise broken
    first = 10 if data[6] == 1 else 12
    start = first + int.from_bytes(data[8:first], "little")
    if start > min(len(data), _MAX_HEADER):
        raise broken
    text = str(data[first:start], "latin-1")
    descr, order, shape = _DESCR.search(text), _ORDER.search(text), _SHAPE.search(text)
    if not (descr and order and shape):
        raise broken
    inside = shape[1].strip().removesuffix(",")
    lengths = [_LENGTH.fullmatch(each) for each in inside.split(",")] if inside else []
    if not all(lengths):
        raise broken
    code = "structured" if descr[1] is None else descr[1]
    unknown = InputError(
        field,
        f"Arrays of dtype {show(code)} are not read. "
        "Convert numbers with astype(float), and labels with astype(str).",
    )
    if not _DTYPE.fullmatch(code):
        raise unknown
    try:
        dtype = np.dtype(code)
    except TypeError:  # not every platform has a long double
        raise unknown from None
    return NpyHeader(
        dtype, tuple(int(each[1]) for each in lengths if each), order[1] == "True", start
    )


def read_npy(data: memoryview, field: str, limits: ReadLimits) -> Any:
    """An array, or a plain value if the file holds a scalar or an option's text."""
    header = read_header(data, field)
    count = limits.check_shape(header.shape, field)
    if header.end != len(data):
        detail = f"The .npy header describes {header.end:,} bytes, but there are {len(data):,}."
        raise UnreadableError(field, f"{detail} Send the whole file, unchanged.")
    flat = _checked(np.frombuffer(data, header.dtype, count, header.start), field, limits)
    array = flat.reshape(header.shape, order="F" if header.fortran else "C")
    if array.dtype.kind == "U" and count == 1:
        limits.reserve(array.nbytes // 2)  # as a string, and again as bytes
    if array.dtype.kind == "U" and array.ndim <= 1 and count == 1 and not is_label(field):
        return read_value(array.item(), limits, field)
    if array.ndim or array.dtype.kind == "m":  # as an item, a duration may be a bare number
        return array
    if array.dtype.kind == "U" and field == "group_by":
        return read_value(array.item(), limits, field)
    return float(array) if array.dtype.kind == "f" else array.item()


def _checked(flat: NDArray[Any], field: str, limits: ReadLimits) -> NDArray[Any]:
    """Turn bytes and times into text, and refuse bit patterns that NumPy would trip over."""
    kind = flat.dtype.kind
    bad_text = UnreadableError(field, "The text is not valid Unicode. Save it with astype(str).")
    if kind == "b" and flat.view(np.uint8).max(initial=0) > 1:
        limits.reserve(flat.size)
        return flat.view(np.uint8).astype(bool)
    if kind == "U":
        points = flat.view(f"{flat.dtype.byteorder}u4")
        highest = points.max(initial=0)
        if highest > 0x10FFFF or (highest >= 0xD800 and _has_surrogates(points)):
            raise bad_text
    if kind == "S":
        limits.check_bytes(4 * flat.nbytes, field)
        limits.reserve(4 * flat.nbytes)
        try:
            return _decoded(flat)
        except UnicodeError:
            raise bad_text from None
    if kind == "m" and not is_label(field):
        raise InputError(field, "Durations can only be labels. Name the array group_by.<label>.")
    if kind == "M":
        if not is_label(field):
            raise InputError(field, "Times can only be labels. Name the array group_by.<label>.")
        return iso_times(flat, field, Allowance(limits))
    return flat


def _has_surrogates(points: NDArray[Any]) -> bool:
    pieces = (points[at : at + _STEP] for at in range(0, len(points), _STEP))
    return any((piece >> 11 == 0xD800 >> 11).any() for piece in pieces)


def _decoded(flat: NDArray[Any]) -> NDArray[Any]:
    """Decodes text in pieces, since NumPy makes a Python object of each value on the way."""
    if (points := flat.view(np.uint8)).max(initial=0) < 0x80:  # ASCII
        return points.astype(np.uint32).view(f"U{flat.itemsize}")
    out = np.empty(len(flat), f"U{flat.itemsize}")
    step = max(1, _STEP // flat.itemsize)
    for at in range(0, len(flat), step):
        out[at : at + step] = np.strings.decode(flat[at : at + step], "utf-8")
    return out


def iso_times(
    times: NDArray[Any], field: str, allowance: Allowance, *, utc: bool = False
) -> NDArray[Any]:
    """Times as ISO 8601 text, spelt the same whatever their unit. NaT becomes None."""
    allowance.borrow(32 * len(times))  # ticks, sorted ticks, codes and labels
    native = times.dtype.newbyteorder("=")
    ticks = times.astype(native).view(np.int64)
    # A plain sort of integers is quick, so too many distinct times are refused early.
    ordered = np.sort(ticks)
    distinct = np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
    labels = _spelt(distinct.view(native), field, allowance, utc)
    del ordered
    kept, restore = without_repeats(ticks)
    return labels[np.searchsorted(distinct, kept)][restore]


def _spelt(times: NDArray[Any], field: str, allowance: Allowance, utc: bool) -> NDArray[Any]:
    allowance.limits.check_bytes(32 * len(times), field)
    allowance.keep(_TIME_BYTES * len(times))
    allowance.borrow(_SPELLING_BYTES * len(times))
    unit = np.datetime_data(times.dtype)[0]
    labels = np.full(len(times), None)
    present = ~np.isnat(times)
    in_seconds = unit in ("h", "m") or (
        unit in _TICKS_A_SECOND
        and not (times[present].view(np.int64) % _TICKS_A_SECOND[unit]).any()
    )
    try:
        texts = np.datetime_as_string(times[present], unit="s" if in_seconds else None)
    except (OverflowError, ValueError):
        raise InputError(field, "A time is out of range. Check the unit.") from None
    labels[present] = [
        (text.rstrip("0").removesuffix(".") if "." in text else text) + ("Z" if utc else "")
        for text in texts.tolist()
    ]
    return labels


def read_npz(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    entries = _directory(body)
    limits.check_bytes(sum(max(entry.file_size, entry.compress_size) for entry in entries))
    limits.reserve(sum(each.file_size for each in entries if each.compress_type))
    fields: dict[str, Any] = {}
    for entry in entries:
        name = entry.filename.removesuffix(".npy")
        try:
            content = entry_content(body, entry)
        except (ValueError, zlib.error) as error:
            detail = f"The entry cannot be read ({error}). Write the file with numpy.savez."
            raise UnreadableError(name[:100], detail) from None
        add_field(fields, name, read_npy(content, name, limits))
    return fields


def _directory(body: memoryview) -> list[zipfile.ZipInfo]:
    try:
        entries = list_entries(body)
    except ValueError:
        detail = "The body is not a valid .npz file. Write it with numpy.savez"
        raise UnreadableError(None, f"{detail}; with curl, send it with --data-binary.") from None
    if len(entries) > MAX_FIELDS:
        raise UnreadableError(None, f"An .npz file may have at most {MAX_FIELDS} entries.")
    return entries
