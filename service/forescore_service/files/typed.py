"""Parquet and Arrow. Pyarrow reads and validates them, so that polars sees only sound data."""

from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from forescore.errors import InputError, show
from forescore_service.codecs.arrow_columns import is_list
from forescore_service.codecs.arrow_sizes import FILE_MAGIC, check_sizes
from forescore_service.files.names import name_columns
from forescore_service.files.parquet import read_parquet
from forescore_service.files.source import CELL_BYTES, Source
from forescore_service.files.table import Table

_YEAR_1, _YEAR_10000 = -62_135_596_800, 253_402_300_800  # in seconds from 1970
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def read_typed(data: memoryview, form: str, source: Source) -> Table:
    try:
        table = read_parquet(data, source) if form == "parquet" else _read_arrow(data, source)
        table.validate()
        _check_expansion(table, source)
        columns = []
        for at, column in enumerate(table.columns):
            column.validate(full=True)
            columns.append(_series(column, table.column_names[at], source).alias(str(at)))
        frame = name_columns(pl.DataFrame(columns), table.column_names, source)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError) as error:
        reason = str(error).partition("\n")[0][:150]
        detail = f"It cannot be read as {form.title()} ({reason}). Write it again."
        raise source.unreadable(detail) from None
    how = {"name": source.name, "format": form, "rows": frame.height}
    return Table(source, frame, how, lambda row: f"row {row + 1}")


def _read_arrow(data: memoryview, source: Source) -> Any:
    check_sizes(data, source.limits)
    if np.frombuffer(data, np.uint8).ctypes.data % 8:  # polars needs aligned buffers
        source.limits.reserve(len(data))
        data = memoryview(bytes(data))
    opener = pa.ipc.open_file if data[:6] == FILE_MAGIC else pa.ipc.open_stream
    return opener(pa.py_buffer(data), options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def _check_expansion(table: Any, source: Source) -> None:
    """Nulls, dictionaries and views cost the sender next to nothing."""
    cells = source.limits.check_shape([table.num_rows, table.num_columns], None)
    source.limits.reserve(CELL_BYTES * cells)
    text = 0
    for column in table.columns:
        for chunk in column.chunks:
            if is_list(chunk.type):
                cells += len(chunk.values)
                source.limits.check_shape([cells], None)
                source.limits.reserve(CELL_BYTES * len(chunk.values))
            text += _text_bytes(chunk)
            source.limits.check_rereading(text)


def _text_bytes(array: Any) -> int:
    """The length of shared text, counted once for each use."""
    if not pa.types.is_dictionary(array.type):
        return int(_text_lengths(array).sum()) if pa.types.is_string_view(array.type) else 0
    lengths = _text_lengths(array.dictionary)
    used = pc.sum(pa.array(lengths).take(array.indices)).as_py() or 0
    return int(used + lengths.sum() + 8 * len(lengths))


def _text_lengths(array: Any) -> np.ndarray[Any, Any]:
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
    if is_list(kind) and _is_number(kind.value_type):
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
        source.limits.reserve(int(_text_lengths(array).sum()))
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
