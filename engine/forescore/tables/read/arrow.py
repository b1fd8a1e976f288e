"""Arrow columns as the polars columns that a table holds."""

from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from forescore.errors import show
from forescore.tables.read.headers import name_columns
from forescore.tables.read.source import Source

_YEAR_1, _YEAR_10000 = -62_135_596_800, 253_402_300_800  # in seconds from 1970
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def as_frame(table: Any, source: Source) -> pl.DataFrame:
    """Raises ValueError for a date that cannot be written."""
    names = table.column_names
    columns = [
        _series(each, names[at], source).alias(str(at)) for at, each in enumerate(table.columns)
    ]
    return name_columns(pl.DataFrame(columns), names, source)


def text_lengths(array: Any) -> np.ndarray[Any, Any]:
    if pa.types.is_string_view(array.type) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array), 16 * array.offset)
        return views[::4].astype(np.int64)
    if _is_text(array.type) and len(array):
        array.validate(full=True)
        return np.asarray(pc.binary_length(array).fill_null(0), np.int64)
    return np.zeros(len(array), np.int64)


def _is_text(kind: Any) -> bool:
    return kind in (
        pa.string(),
        pa.large_string(),
        pa.string_view(),
        pa.binary(),
        pa.large_binary(),
    )


def _is_number(kind: Any) -> bool:
    types = pa.types
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind))


def _series(column: Any, name: str, source: Source) -> pl.Series:
    parts = [_convert(chunk, name, source) for chunk in column.chunks if len(chunk)]
    return pl.concat(parts) if parts else pl.Series(dtype=pl.String)


def _convert(array: Any, name: str, source: Source) -> pl.Series:
    kind, types = array.type, pa.types
    if isinstance(kind, pa.BaseExtensionType):
        return _convert(array.storage, name, source)
    if types.is_null(kind) or (types.is_dictionary(kind) and not len(array.dictionary)):
        return pl.repeat(None, len(array), dtype=pl.String, eager=True)
    if types.is_dictionary(kind) and not kind.value_type.num_fields:
        return _convert(array.dictionary, name, source).gather(pl.Series(array.indices.cast("u4")))
    if _is_text(kind) or types.is_decimal(kind):
        return _text(array, source)
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType) and _is_number(
        kind.value_type
    ):
        inner = pa.float32() if kind.value_type == pa.float32() else pa.float64()
        return pl.Series(array.cast(pa.large_list(inner), safe=False))
    if types.is_timestamp(kind) or types.is_date(kind):
        return _times(array)
    if types.is_float16(kind):
        return pl.Series(array.cast(pa.float32()))
    if types.is_time(kind):
        return pl.Series(array.cast(pa.time64("ns"))).cast(pl.String)
    if _is_number(kind) or types.is_duration(kind):
        return pl.Series(array)
    detail = f"Column {show(name)} is of type {show(str(kind))}, which is not read."
    raise source.unreadable(f"{detail} Use numbers, text, dates or lists of numbers.")


def _text(array: Any, source: Source) -> pl.Series:
    if pa.types.is_string_view(array.type):
        source.reserve(int(text_lengths(array).sum()))
    text = pl.Series(array.cast(pa.large_string()))
    if pa.types.is_decimal(array.type):  # as text, it is an exact label and rounds correctly
        return text.str.replace(r"\.0*$|(\.\d*[1-9])0+$", "${1}")
    return text


def _times(array: Any) -> pl.Series:
    """Polars panics on a year that it cannot print, and on a zone that it does not know."""
    is_date = pa.types.is_date(array.type)
    unit = "ms" if is_date or array.type.unit == "s" else array.type.unit
    times = array.cast(pa.timestamp(unit, "UTC" if not is_date and array.type.tz else None))
    for end in pc.min_max(times.cast(pa.int64())).as_py().values():
        if not _YEAR_1 <= (end or 0) // _PER_SECOND[unit] < _YEAR_10000:
            raise ValueError("a date is outside the years 1 to 9999")
    return pl.Series(times).cast(pl.Date) if is_date else pl.Series(times)
