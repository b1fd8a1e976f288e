"""Arrow columns as the columns that a table holds."""

from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from forescore.basics.errors import InputError, show
from forescore.cases.labels import Labels
from forescore.tables.read.cells import CodedText, Column, cells_at, placeholder
from forescore.tables.read.headers import column_name, is_index_name, name_columns
from forescore.tables.read.source import Source

_YEAR_1, _YEAR_10000 = -62_135_596_800, 253_402_300_800  # in seconds from 1970
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_LONGEST_CODE = 64  # bytes; longer binary is content, such as a geometry or an image
_REPEATS = 4
_UUID_GROUPS = r"^(.{8})(.{4})(.{4})(.{4})(.{12})$"
_USE = "Use numbers, text, dates or lists of numbers."


def as_columns(table: Any, source: Source, schema: Any = None) -> dict[str, Column]:
    """With a `schema`, the table holds only those of its columns whose type `is_read`."""
    if schema is None:
        schema, table = table.schema, readable_part(table)
    readable = iter(table.columns)
    columns = [
        _column(next(readable), source)
        if is_read(field.type)
        else placeholder(
            f"It is of type {show(str(field.type))}, which is not read. {_USE}", table.num_rows
        )
        for field in schema
    ]
    return _named(columns, schema.names, source)


def zones_in(schema: Any) -> dict[str, str]:
    """By the name of each column of times that has one."""
    return {
        column_name(field.name): field.type.tz
        for field in schema
        if pa.types.is_timestamp(field.type) and field.type.tz
    }


def is_read(kind: Any) -> bool:
    types = pa.types
    if isinstance(kind, pa.BaseExtensionType):
        return is_read(kind.storage_type)
    if types.is_dictionary(kind):
        return is_read(kind.value_type) and not _stored_as(kind.value_type).num_fields
    if is_list(kind):
        return _is_number(kind.value_type) or types.is_decimal(kind.value_type)
    if types.is_temporal(kind):
        return not types.is_interval(kind)
    return bool(_is_number(kind) or _is_text(kind) or types.is_decimal(kind) or types.is_null(kind))


def readable_part(table: Any) -> Any:
    return table.select([at for at, field in enumerate(table.schema) if is_read(field.type)])


def text_lengths(array: Any) -> np.ndarray[Any, Any]:
    if isinstance(array.type, pa.BaseExtensionType):
        return text_lengths(array.storage)
    if is_view(array.type) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array), 16 * array.offset)
        return views[::4].astype(np.int64)
    if _is_text(array.type) and len(array):
        array.validate(full=True)
        return _filled(pc.binary_length(array), 0).astype(np.int64)
    return np.zeros(len(array), np.int64)


def _filled(numbers: Any, fill: int) -> np.ndarray[Any, Any]:
    """Polars takes a millisecond to fill nulls, even if there are none."""
    cells = pl.Series(numbers)
    return (cells.fill_null(fill) if numbers.null_count else cells).to_numpy()


def is_view(kind: Any) -> bool:
    return kind in (pa.string_view(), pa.binary_view())


def _stored_as(kind: Any) -> Any:
    return kind.storage_type if isinstance(kind, pa.BaseExtensionType) else kind


def is_list(kind: Any) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def _is_text(kind: Any) -> bool:
    return _is_string(kind) or _is_binary(kind)


def _is_string(kind: Any) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _is_binary(kind: Any) -> bool:
    varying = (pa.binary(), pa.large_binary(), pa.binary_view())
    return kind in varying or kind.id == pa.binary(1).id


def _is_number(kind: Any) -> bool:
    types = pa.types
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind))


def _named(columns: list[Column], header: list[str], source: Source) -> dict[str, Column]:
    """A name that is missing or repeated is no fault until the column is asked for."""
    kept: dict[str, Column] = {}
    for at, (cell, cells) in enumerate(zip(header, columns, strict=True)):
        name = column_name(cell)
        if not name and at and cells_at(cells).null_count() < len(cells):
            name = f"column {at + 1}"
        if name in kept and not cells_at(cells).equals(cells_at(kept[name]), check_dtypes=True):
            if not name:
                continue
            reason = "Several columns have this name, and they differ. Rename or remove one."
            cells = placeholder(reason, len(cells))
        kept[name] = cells
    names = [
        f"column {at + 1}" if cells.dtype.is_nested() and is_index_name(name) else name
        for at, (name, cells) in enumerate(kept.items())
    ]
    return name_columns(list(kept.values()), names, source)


def _column(column: Any, source: Source) -> Column:
    chunks = [chunk for chunk in column.chunks if len(chunk)]
    try:
        if _is_repeated_text(column):
            return _coded(chunks, source)
        parts = [_convert(chunk, source) for chunk in chunks]
        cells = pl.concat(parts) if parts else pl.Series(dtype=pl.String)
        return _from_binary(cells, source) if cells.dtype == pl.Binary else cells
    except InputError:
        raise
    except (ValueError, pa.ArrowNotImplementedError) as error:
        reason = str(error).partition("\n")[0][:150]
        return placeholder(f"It cannot be read ({reason}). {_USE}", len(column))


def _is_repeated_text(column: Any) -> bool:
    """Whether its dictionaries are so short that merging them takes less memory than its cells."""
    if not (pa.types.is_dictionary(column.type) and _is_string(column.type.value_type)):
        return False
    return _REPEATS * sum(len(chunk.dictionary) + 1 for chunk in column.chunks) < len(column)


def _coded(chunks: list[Any], source: Source) -> CodedText:
    """Each chunk has a dictionary of its own. Null is put after the last."""
    dictionaries = [_text(chunk.dictionary, source) for chunk in chunks]
    shared = Labels.of(pl.concat([*dictionaries, pl.Series([None], dtype=pl.String)]))
    codes, first, row = np.empty(sum(map(len, chunks)), np.int32), 0, 0
    for chunk in chunks:
        indices = _filled(chunk.indices.cast(pa.int32()), len(shared) - 1 - first)
        codes[row : row + len(chunk)] = shared.codes[first:].take(indices)
        first, row = first + len(chunk.dictionary), row + len(chunk)
    return CodedText(shared.values.to_arrow(), codes)


def _convert(array: Any, source: Source) -> pl.Series:
    kind, types = array.type, pa.types
    if isinstance(kind, pa.BaseExtensionType):
        cells = _convert(array.storage, source)
        return _as_hex(cells, source) if kind.extension_name == "arrow.uuid" else cells
    if types.is_null(kind):
        return pl.repeat(None, len(array), dtype=pl.String, eager=True)
    if types.is_dictionary(kind):
        values = _convert(array.dictionary, source)
        if not len(values):
            return values.clear(len(array))
        return values.gather(pl.Series(array.indices.cast("u4")))
    if _is_text(kind) or types.is_decimal(kind):
        return _text(array, source)
    if is_list(kind):
        if types.is_decimal(kind.value_type):  # through text, which rounds correctly
            source.reserve((kind.value_type.precision + 16) * len(array.values))
            array = array.cast(pa.large_list(pa.large_string()))
        inner = pa.float32() if kind.value_type == pa.float32() else pa.float64()
        return pl.Series(array.cast(pa.large_list(inner), safe=False))
    if types.is_timestamp(kind) or types.is_date(kind):
        return _times(array)
    if types.is_float16(kind):
        return pl.Series(array.cast(pa.float32()))
    if types.is_time(kind):
        return pl.Series(array.cast(pa.time64("ns"))).cast(pl.String)
    return pl.Series(array)


def _from_binary(cells: pl.Series, source: Source) -> pl.Series:
    """Older writers store text as binary. Other short values are codes, such as hashes."""
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        if (cells.bin.size() > _LONGEST_CODE).any():
            raise ValueError("it holds binary data") from None
        return _as_hex(cells, source)


def _as_hex(cells: pl.Series, source: Source) -> pl.Series:
    """Sixteen bytes are written as a UUID."""
    source.reserve(5 * int(cells.bin.size().cast(pl.Int64).sum()))
    return cells.bin.encode("hex").str.replace(_UUID_GROUPS, "${1}-${2}-${3}-${4}-${5}")


def _text(array: Any, source: Source) -> pl.Series:
    if is_view(array.type):
        source.reserve(int(text_lengths(array).sum()))
    if _is_binary(array.type):
        return pl.Series(array.cast(pa.large_binary()))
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
