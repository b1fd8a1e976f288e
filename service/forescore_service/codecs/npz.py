"""NumPy's .npz format. Stored entries are views of the body."""

import io
import struct
import zipfile
import zlib
from typing import Any

import numpy as np

from forescore_service.codecs.compression import inflate
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.limits import MAX_FIELDS, ReadLimits
from forescore_service.codecs.npy import read_npy

_MAX_DIRECTORY = 2**19
# The checksum of a larger stored entry would take longer than scoring it does.
_MAX_CHECKSUMMED = 2**22


def read_npz(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    entries = _directory(body)
    limits.check_bytes(sum(max(entry.file_size, entry.compress_size) for entry in entries))
    limits.reserve(sum(each.file_size for each in entries if each.compress_type))
    fields: dict[str, Any] = {}
    for entry in entries:
        name = entry.filename.removesuffix(".npy")
        try:
            content = _content(body, entry)
        except (ValueError, zlib.error) as error:
            detail = f"The entry cannot be read ({error}). Write the file with numpy.savez."
            raise UnreadableError(name[:100], detail) from None
        add_field(fields, name, read_npy(content, name, limits))
    return fields


class _Tail(io.BytesIO):
    """The end of an archive: all that `zipfile` needs, and a bound on the work it can do."""

    def __init__(self, body: memoryview) -> None:
        super().__init__(body[-_MAX_DIRECTORY:])
        self._skipped = max(0, len(body) - _MAX_DIRECTORY)

    def tell(self) -> int:
        return super().tell() + self._skipped

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset - self._skipped if whence == io.SEEK_SET else offset
        return super().seek(position, whence) + self._skipped


def _directory(body: memoryview) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(_Tail(body)) as archive:
            entries = archive.infolist()
    except Exception:  # zipfile lets half a dozen kinds of error out of a damaged directory
        detail = "The body is not a valid .npz file. Write it with numpy.savez"
        raise UnreadableError(None, f"{detail}; with curl, send it with --data-binary.") from None
    if len(entries) > MAX_FIELDS:
        raise UnreadableError(None, f"An .npz file may have at most {MAX_FIELDS} entries.")
    return entries


def _content(body: memoryview, entry: zipfile.ZipInfo) -> memoryview:
    at = entry.header_offset
    if not 0 <= at <= len(body) - 30 or bytes(body[at : at + 4]) != b"PK\x03\x04":
        raise ValueError("it is not where the directory says")
    if entry.flag_bits & 1:
        raise ValueError("it is encrypted")
    start = at + 30 + sum(struct.unpack_from("<HH", body, at + 26))
    content = body[start : start + entry.compress_size]
    stored = entry.compress_type == zipfile.ZIP_STORED
    if entry.compress_type == zipfile.ZIP_DEFLATED:
        content = _inflated(content, entry.file_size)
    elif not stored:
        raise ValueError("its compression is not deflate")
    if len(content) != entry.file_size:
        raise ValueError("it is not as long as the directory says")
    if not (stored and len(content) > _MAX_CHECKSUMMED) and zlib.crc32(content) != entry.CRC:
        raise ValueError("its checksum is wrong")
    return content


def _inflated(data: memoryview, size: int) -> memoryview:
    out, filled = np.empty(size, np.uint8).data, 0
    for piece in inflate(data, -zlib.MAX_WBITS):
        if filled + len(piece) > size:
            raise ValueError("it is longer than the directory says")
        out[filled : filled + len(piece)] = piece
        filled += len(piece)
    return out[:filled]
