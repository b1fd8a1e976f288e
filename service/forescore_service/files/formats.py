"""Telling a file's format from its content, whatever its name says."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from forescore.basics.errors import InputError, LimitError
from forescore.tables.read.arrow import as_columns, is_view, readable_part, text_lengths, zones_in
from forescore.tables.read.cells import as_arrow
from forescore.tables.read.table import Table
from forescore_service.codecs.arrow import is_list, read_ipc
from forescore_service.codecs.arrow_sizes import FILE_MAGIC
from forescore_service.codecs.compression import gunzip
from forescore_service.codecs.errors import UnreadableError
from forescore_service.files.archives import ZIP_MAGIC
from forescore_service.files.delimited import read_delimited
from forescore_service.files.file import CELL_BYTES, FileSource
from forescore_service.files.json_records import read_json_records
from forescore_service.files.json_start import holds_records
from forescore_service.files.met import MET_HEADER, read_met
from forescore_service.files.parquet import read_parquet

_GZIP = b"\x1f\x8b"
_ARROW_STREAM = b"\xff\xff\xff\xff"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF-": "a PDF document",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
    _GZIP: "gzipped twice",
}


def read_table(
    data: memoryview, source: FileSource, again: Callable[[], memoryview] | None = None
) -> Table:
    """`again` gives the same data, so that the table need not keep them."""
    unpacked_again = again and (lambda: _unpacked(again(), source))
    try:
        return _read(_unpacked(data, source), source, unpacked_again)
    except LimitError as error:
        raise LimitError(error.limit, f"{source.name}: " + error.detail, source.field) from None


def _unpacked(data: memoryview, source: FileSource) -> memoryview:
    try:
        return gunzip(data, source.limits) if data[:2] == _GZIP else data
    except UnreadableError:
        raise source.unreadable("The gzip data is cut short or damaged. Pack it again.") from None


def _read(data: memoryview, source: FileSource, again: Callable[[], memoryview] | None) -> Table:
    start = bytes(data[:8])
    if start.startswith(b"PAR1\x15") or (start.startswith(b"PAR1") and bytes(data[-4:]) == b"PAR1"):
        return _read_typed(data, "parquet", source)
    if start.startswith((FILE_MAGIC + b"\0", _ARROW_STREAM)):
        return _read_typed(data, "arrow", source)
    if start.startswith(ZIP_MAGIC):
        from forescore_service.files.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, source)
    for magic, kind in _NOT_READ.items():
        if start.startswith(magic):
            raise source.unreadable(f"It is {kind}. Save it as CSV, TSV, Parquet or Arrow.")
    if holds_records(data):
        return read_json_records(data, source)
    if MET_HEADER.match(data):
        return read_met(data, source)
    return read_delimited(data, source, again)


def _read_typed(data: memoryview, form: str, source: FileSource) -> Table:
    """Pyarrow reads and validates Parquet and Arrow, so that polars sees only sound data."""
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
    read = Table(source, columns, {"format": form})
    read.zones = zones_in(schema)
    return read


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
