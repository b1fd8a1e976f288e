"""Reads gzip bodies and zip entries a step at a time, so that a bomb stops at the limit."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator

import numpy as np

from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.limits import ReadLimits

_INPUT_STEP = 2**16
_OUTPUT_STEP = 2**20
_MAX_MEMBERS = 20_000


def gunzip(body: memoryview | bytes, limits: ReadLimits) -> memoryview:
    """Decompress gzip (or zlib) data, of one member or several."""
    out = bytearray()
    try:
        for piece in inflate(memoryview(body), zlib.MAX_WBITS | 32):
            limits.check_bytes(len(out) + len(piece))
            limits.reserve(len(piece))
            out += piece
    except zlib.error as error:
        detail = f"The body is not valid gzip ({error}). Compress it again, or send it as it is."
        raise UnreadableError(None, detail) from None
    return memoryview(out)


def inflate(data: memoryview, window_bits: int) -> Iterator[bytes]:
    """Yield the decompressed bytes in bounded pieces. Raises `zlib.error`."""
    at = 0
    for _ in range(_MAX_MEMBERS):
        inflater = zlib.decompressobj(window_bits)
        while not inflater.eof:
            step = data[at : at + _INPUT_STEP]
            piece = inflater.decompress(step, _OUTPUT_STEP)
            if not (step or piece or inflater.eof):
                raise zlib.error("it ends early")
            at += len(step) - len(inflater.unused_data or inflater.unconsumed_tail)
            yield piece
        if at == len(data):
            return
    raise zlib.error("it has too many members")


_MAX_DIRECTORY = 2**19
# The checksum of a larger stored entry would take longer than scoring it does.
_MAX_CHECKSUMMED = 2**22


class _Tail(io.BytesIO):
    """The end of an archive: all that `zipfile` needs, and a bound on the work it can do."""

    def __init__(self, body: memoryview, size: int) -> None:
        super().__init__(body[-size:])
        self._skipped = max(0, len(body) - size)

    def tell(self) -> int:
        return super().tell() + self._skipped

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset - self._skipped if whence == io.SEEK_SET else offset
        return super().seek(position, whence) + self._skipped


def list_entries(body: memoryview, directory_bytes: int = _MAX_DIRECTORY) -> list[zipfile.ZipInfo]:
    """Raises ValueError if the directory is damaged, or longer than `directory_bytes`."""
    try:
        with zipfile.ZipFile(_Tail(body, directory_bytes)) as archive:
            return archive.infolist()
    except Exception:  # zipfile lets half a dozen kinds of error out of a damaged directory
        raise ValueError("it is cut short or damaged, or has too many entries") from None


def entry_content(body: memoryview, entry: zipfile.ZipInfo) -> memoryview:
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
