"""Request readers: bytes in, named arrays and options out."""

from forescore_service.codecs.compression import gunzip
from forescore_service.codecs.dispatch import decode, merge_query
from forescore_service.codecs.errors import UnreadableError, UnsupportedTypeError
from forescore_service.codecs.json_body import read_value
from forescore_service.codecs.limits import ReadLimits
from forescore_service.codecs.multipart import FormPart, read_parts

__all__ = [
    "FormPart",
    "ReadLimits",
    "UnreadableError",
    "UnsupportedTypeError",
    "decode",
    "gunzip",
    "merge_query",
    "read_parts",
    "read_value",
]
