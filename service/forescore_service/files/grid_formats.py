"""Tells GRIB and NetCDF from other files by their bytes, without loading a reader of either."""

import re
from collections.abc import Callable

from forescore_service.files.archives import ZIP_MAGIC

HDF5_START = b"\x89HDF"
NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", HDF5_START)
# The edition's number tells it from a table whose first column is GRIB_name.
_GRIB_START = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)
_LONGEST_BULLETIN_HEADER = 500  # bytes, and less than a tar file has before its first member


def holds_grib(read: Callable[[int, int], bytes]) -> bool:
    """`read` takes an offset and a size."""
    start = read(0, _LONGEST_BULLETIN_HEADER + 16)
    found = _GRIB_START.search(start, endpos=_LONGEST_BULLETIN_HEADER + 8)
    if found is None or start.startswith((ZIP_MAGIC, *NETCDF_STARTS)):
        return False
    if not (at := found.start()):
        return True
    # After a header, such as a WMO bulletin's, it must also end where it says that it does.
    length = start[at + 4 : at + 7] if start[at + 7] == 1 else start[at + 8 : at + 16]
    return read(at + int.from_bytes(length) - 4, 4) == b"7777"


def suffix_of_grid(content: memoryview) -> str | None:
    """None for any other file."""
    if bytes(content[:4]) in NETCDF_STARTS:
        return ".nc"
    return ".grib" if holds_grib(lambda at, size: bytes(content[at : at + size])) else None
