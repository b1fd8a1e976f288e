"""Inflating gzip bodies and zip entries a step at a time, so that a bomb stops at the limit."""

import zlib
from collections.abc import Iterator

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
