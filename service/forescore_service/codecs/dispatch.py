"""Chooses the reader for a body, and adds the options in the query string."""

from typing import Any
from urllib.parse import parse_qsl

from forescore.basics.errors import show
from forescore_service.codecs.arrow import read_arrow
from forescore_service.codecs.compression import gunzip
from forescore_service.codecs.errors import UnreadableError, UnsupportedTypeError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.json_body import read_json, read_value
from forescore_service.codecs.limits import MAX_FIELDS, ReadLimits
from forescore_service.codecs.multipart import read_multipart
from forescore_service.codecs.npy import read_npz

_READERS = {
    "application/json": read_json,
    "": read_json,
    "application/x-www-form-urlencoded": read_json,  # what curl sends unless told otherwise
    "text/json": read_json,
    "text/plain": read_json,
    "application/x-npz": read_npz,
    "application/vnd.apache.arrow.stream": read_arrow,
    "application/vnd.apache.arrow.file": read_arrow,
}
_CHOICES = (
    "application/json, multipart/form-data, application/x-npz, "
    "application/vnd.apache.arrow.stream or application/vnd.apache.arrow.file"
)
_BINARY_STARTS = (b"PK\x03\x04", b"ARRO", b"\xff\xff\xff\xff", b"\x93NUM")


def decode(
    body: memoryview, content_type: str, content_encoding: str, limits: ReadLimits
) -> dict[str, Any]:
    """The named arrays and options in a body. Arrays may be views of it."""
    limits.check_bytes(len(body))
    if body and content_encoding:
        body = decompress(body, content_encoding, limits)
    if not body:
        return {}
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type == "multipart/form-data":
        return read_multipart(body, content_type, limits)
    reader = read_json if media_type.endswith("+json") else _READERS.get(media_type)
    if reader is None:
        detail = f"The content type {show(media_type)} is not read. Use {_CHOICES}."
        raise UnsupportedTypeError(None, detail)
    try:
        return reader(body, limits)
    except UnreadableError:
        if bytes(body[:2]) == b"\x1f\x8b":
            detail = "The body is gzipped. Add the header Content-Encoding: gzip."
        elif reader is read_json and bytes(body[:4]) in _BINARY_STARTS:
            detail = f"The body is binary, not JSON. Set Content-Type to one of {_CHOICES}."
        else:
            raise
        raise UnreadableError(None, detail) from None


def decompress(body: memoryview, content_encoding: str, limits: ReadLimits) -> memoryview:
    encoding = content_encoding.strip().lower()
    if encoding in ("gzip", "x-gzip", "deflate"):
        return gunzip(body, limits)
    if encoding in ("", "identity"):
        return body
    detail = f"The content encoding {show(encoding)} is not read. Use gzip, or none."
    raise UnsupportedTypeError(None, detail)


def merge_query(fields: dict[str, Any], query_string: bytes, limits: ReadLimits) -> dict[str, Any]:
    """The fields with the query's options added. `fields` itself is left as it is."""
    if not query_string:
        return fields
    merged = dict(fields)
    if isinstance(merged.get("group_by"), dict):
        merged["group_by"] = dict(merged["group_by"])
    for name, text in query_pairs(query_string):
        add_field(merged, name, read_value(text, limits, name), may_repeat=True)
    return merged


def query_pairs(query_string: bytes) -> list[tuple[str, str]]:
    try:
        return parse_qsl(
            query_string.decode(),
            keep_blank_values=True,
            errors="strict",
            max_num_fields=MAX_FIELDS,
        )
    except ValueError:
        detail = f"The query must be percent-encoded UTF-8, with at most {MAX_FIELDS} values."
        raise UnreadableError(None, detail) from None
