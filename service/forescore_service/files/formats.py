"""Telling a file's format from its content, whatever its name says."""

from forescore.errors import LimitError
from forescore.tables.read.options import FileOptions
from forescore.tables.read.table import Table
from forescore_service.codecs.arrow_sizes import FILE_MAGIC
from forescore_service.codecs.compression import gunzip
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.delimited import read_delimited
from forescore_service.files.source import FileSource
from forescore_service.files.typed import read_typed

_GZIP = b"\x1f\x8b"
_ARROW_STREAM = b"\xff\xff\xff\xff"
_NOT_READ = {
    b"PK\x03\x04": "an Excel workbook (.xlsx) or another zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls)",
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
    name: str, data: memoryview, options: FileOptions, limits: ReadLimits, field: str
) -> Table:
    """Read one file. `name` and `field` serve only to say where a fault is."""
    try:
        return _read(data, FileSource(name, field, options, limits))
    except LimitError as error:
        raise LimitError(error.limit, f"{name}: {error.detail}", field) from None


def _read(data: memoryview, source: FileSource) -> Table:
    if data[:2] == _GZIP:
        try:
            data = gunzip(data, source.limits)
        except UnreadableError:
            raise source.unreadable(
                "The gzip data is cut short or damaged. Pack it again."
            ) from None
    start = bytes(data[:8])
    if start.startswith(b"PAR1\x15") or (start.startswith(b"PAR1") and bytes(data[-4:]) == b"PAR1"):
        return read_typed(data, "parquet", source)
    if start.startswith((FILE_MAGIC + b"\0", _ARROW_STREAM)):
        return read_typed(data, "arrow", source)
    for magic, kind in _NOT_READ.items():
        if start.startswith(magic):
            raise source.unreadable(f"It is {kind}. Save it as CSV, TSV, Parquet or Arrow.")
    return read_delimited(data, source)
