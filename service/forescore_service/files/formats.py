"""Telling a file's format from its content, whatever its name says."""

from collections.abc import Callable

from forescore.basics.errors import LimitError
from forescore.tables.read.table import Table
from forescore_service.codecs.arrow_sizes import FILE_MAGIC
from forescore_service.codecs.compression import gunzip
from forescore_service.codecs.errors import UnreadableError
from forescore_service.files.archives import ZIP_MAGIC
from forescore_service.files.delimited import read_delimited
from forescore_service.files.file import FileSource
from forescore_service.files.typed import read_typed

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
        return read_typed(data, "parquet", source)
    if start.startswith((FILE_MAGIC + b"\0", _ARROW_STREAM)):
        return read_typed(data, "arrow", source)
    if start.startswith(ZIP_MAGIC):
        from forescore_service.files.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, source)
    for magic, kind in _NOT_READ.items():
        if start.startswith(magic):
            raise source.unreadable(f"It is {kind}. Save it as CSV, TSV, Parquet or Arrow.")
    return read_delimited(data, source, again)
