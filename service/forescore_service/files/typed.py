"""Parquet and Arrow. Pyarrow reads and validates them, so that polars sees only sound data."""

from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from forescore.basics.errors import InputError
from forescore.tables.read.arrow import as_columns, is_view, readable_part, text_lengths
from forescore.tables.read.cells import as_arrow
from forescore.tables.read.table import Table
from forescore_service.codecs.arrow import is_list, read_ipc
from forescore_service.files.file import CELL_BYTES, FileSource
from forescore_service.files.parquet import read_parquet


def read_typed(data: memoryview, form: str, source: FileSource) -> Table:
    try:
        table, schema = (read_parquet if form == "parquet" else _read_arrow)(data, source)
        table.validate()
        _check_expansion(table, len(schema), source)
        for column in table.columns:
            column.validate(full=True)
        columns = as_columns(table, source, schema)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError) as error:
        reason = str(error).partition("\n")[0][:150]
        detail = f"It cannot be read as {form.title()} ({reason}). Write it again."
        raise source.unreadable(detail) from None
    return Table(source, columns, {"format": form})


def _read_arrow(data: memoryview, source: FileSource) -> tuple[Any, Any]:
    if np.frombuffer(data, np.uint8).ctypes.data % 8:  # polars needs aligned buffers
        source.limits.reserve(len(data))
        data = memoryview(bytes(data))
    table = read_ipc(data, source.limits)
    return readable_part(table), table.schema


def _check_expansion(table: Any, width: int, source: FileSource) -> None:
    """Nulls, dictionaries and views cost the sender next to nothing."""
    cells = source.limits.check_shape([table.num_rows, width], None)
    source.limits.reserve(CELL_BYTES * cells)
    text = 0
    for column in table.columns:
        for chunk in map(_storage, column.chunks):
            if is_list(chunk.type):
                cells += len(chunk.values)
                source.limits.check_shape([cells], None)
                source.limits.reserve(CELL_BYTES * len(chunk.values))
            text += _text_bytes(chunk)
            source.limits.check_rereading(text)


def _storage(array: Any) -> Any:
    return _storage(array.storage) if isinstance(array.type, pa.BaseExtensionType) else array


def _text_bytes(array: Any) -> int:
    """The length of shared text, counted once for each use."""
    if not pa.types.is_dictionary(array.type):
        return int(text_lengths(array).sum()) if is_view(array.type) else 0
    lengths = text_lengths(array.dictionary)
    used = pc.sum(as_arrow(lengths).take(array.indices)).as_py() or 0
    return int(used + lengths.sum() + 8 * len(lengths))
