"""JSON bodies, and the JSON in query and form values."""

import codecs
from typing import Any

import numpy as np

from forescore.basics.errors import InputError, show
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import gather_labels, is_label
from forescore_service.codecs.json_large import parse_large
from forescore_service.codecs.json_scan import python_size
from forescore_service.codecs.json_small import SMALL, parse_small
from forescore_service.codecs.limits import ReadLimits
from forescore_service.codecs.packed import unpack_within

_STEP = 2**20
_NEGLIGIBLE = 2**7


def read_json(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    if bytes(body[:2]) != b'{"':
        body = as_utf8(body, limits)
    if len(body) > SMALL:
        fields, plain = parse_large(body, "", limits), False
    else:
        text = bytes(body)
        fields = parse_small(text, limits)
        plain = text.count(b"{") == 1 and b"group_by" not in text
    if not isinstance(fields, dict):
        kind = "an array" if hasattr(fields, "axes") else show(fields)
        raise InputError(None, f'The body is {kind}. Send an object, such as {{"obs": ...}}.')
    if not plain:
        unpack_within(fields, "", limits)
        gather_labels(fields)
    return fields


def read_value(text: str, limits: ReadLimits, field: str = "value") -> Any:
    """A query or form value: JSON if it is JSON, otherwise text."""
    try:
        return read_json_value(memoryview(text.encode()), field, limits)
    except (UnreadableError, UnicodeError):
        return text


def read_json_value(body: memoryview, field: str, limits: ReadLimits) -> Any:
    if len(body) > SMALL:
        value = parse_large(body, field, limits)
    else:
        if len(body) > _NEGLIGIBLE:  # a form can hold many such values
            limits.reserve(python_size(np.frombuffer(body, np.uint8))[0])
        value = parse_small(bytes(body), limits, labels=is_label(field) or field == "value")
    return unpack_within(value, field, limits)


def as_utf8(body: memoryview, limits: ReadLimits) -> memoryview:
    """Drop a byte-order mark, and translate UTF-16."""
    head = bytes(body[:3])
    if head == codecs.BOM_UTF8:
        return body[3:]
    if head[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        encoding = "utf-16"
    elif 0 in head[:2]:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    else:
        return body
    decoder, out = codecs.getincrementaldecoder(encoding)(), bytearray()
    try:
        for start in range(0, len(body), _STEP):
            piece = bytes(body[start : start + _STEP])
            piece = decoder.decode(piece, start + _STEP >= len(body)).encode()
            limits.check_bytes(len(out) + len(piece))
            limits.reserve(len(piece))
            out += piece
    except UnicodeError:
        raise UnreadableError(None, "The text is not UTF-8 or UTF-16. Send UTF-8.") from None
    return memoryview(out)
