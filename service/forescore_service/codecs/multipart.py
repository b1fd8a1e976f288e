"""multipart/form-data, split into views of the body."""

import re
from typing import Any, NamedTuple

import numpy as np

from forescore.errors import InputError
from forescore_service.codecs import npy
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.json_body import as_utf8, read_json_value
from forescore_service.codecs.json_sizes import character_width
from forescore_service.codecs.limits import MAX_FIELDS, ReadLimits

_PARAMETER = re.compile(r';\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;\s]*))')
_DISPOSITION = re.compile(r"^content-disposition:(.*)", re.IGNORECASE | re.MULTILINE)
_AFTER_DELIMITER = re.compile(rb"--|[ \t]{0,100}\r\n")
_MAX_HEADERS = 2**13
_WINDOW = 2**18
_MAX_NEAR_MISSES = 100


class Part(NamedTuple):
    name: str
    filename: str | None
    content: memoryview


def read_multipart(body: memoryview, content_type: str, limits: ReadLimits) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for part in read_parts(body, content_type):
        # A browser sends a file input that was left empty as a file with no name.
        if part.content or part.filename != "":
            add_field(fields, part.name, _read_part(part, limits))
    return fields


def _read_part(part: Part, limits: ReadLimits) -> Any:
    name, filename, content = part
    if content[:6] == npy.MAGIC or (filename or "").endswith(".npy"):
        return npy.read_npy(content, name, limits)
    try:
        return read_json_value(as_utf8(content, limits), name, limits)
    except UnreadableError:
        # Some clients give every part a file name, so a short word is still an option.
        if not filename or (len(content) < 100 and b"\n" not in bytes(content)):
            limits.reserve(len(content) * character_width(np.frombuffer(content, np.uint8)))
            try:
                return str(content, "utf-8")
            except UnicodeError:
                pass
    detail = "The part is not a .npy file, JSON or a line of text. Write arrays with numpy.save."
    raise UnreadableError(name, detail)


def read_parts(body: memoryview, content_type: str) -> list[Part]:
    boundary = _parameters(content_type).get("boundary", "")
    if not 0 < len(boundary) <= 200 or not boundary.isascii():
        raise _broken("the Content-Type names no boundary")
    delimiter = b"\r\n--" + boundary.encode()
    opening = delimiter[2:]
    at = len(opening) if body[: len(opening)] == opening else _next(body, delimiter, 0)
    parts: list[Part] = []
    while bytes(body[at : at + 2]) != b"--":
        if len(parts) == MAX_FIELDS:
            raise _broken(f"it has over {MAX_FIELDS} parts")
        headers, blank, _ = bytes(body[at : at + _MAX_HEADERS]).partition(b"\r\n\r\n")
        disposition = _DISPOSITION.search(headers.decode(errors="replace"))
        parameters = _parameters(disposition[1]) if disposition else {}
        if not blank or "name" not in parameters:
            raise _broken("a part has no name")
        if re.search(rb"(?i)\ncontent-transfer-encoding:[ \t]*(base64|quoted)", headers):
            raise _broken("a part has a transfer encoding")
        start = at + len(headers) + len(blank)
        at = _next(body, delimiter, start + _known_size(body[start:], delimiter))
        content = body[start : at - len(delimiter)]
        parts.append(Part(parameters["name"], parameters.get("filename"), content))
    return parts


def _known_size(rest: memoryview, delimiter: bytes) -> int:
    """How much of a part needs no searching: all of a .npy file that ends where it says."""
    try:
        size = npy.read_header(rest, "").end if rest[:6] == npy.MAGIC else 0
    except InputError:
        return 0
    return size if rest[size : size + len(delimiter)] == delimiter else 0


def _next(body: memoryview, delimiter: bytes, at: int) -> int:
    """The position just after the next delimiter. A view has no `find`, so windows are copied."""
    near_misses = 0
    while at < len(body) and near_misses < _MAX_NEAR_MISSES:
        found = bytes(body[at : at + _WINDOW + len(delimiter)]).find(delimiter)
        if found < 0:
            at += _WINDOW
            continue
        at += found + len(delimiter)
        if _AFTER_DELIMITER.match(body, at):
            return at
        near_misses += 1
    raise _broken("its closing boundary is missing")


def _parameters(header: str) -> dict[str, str]:
    return {
        name.lower(): re.sub(r'\\(["\\])', r"\1", quoted) or bare
        for name, quoted, bare in _PARAMETER.findall(header[:_MAX_HEADERS])
    }


def _broken(reason: str) -> UnreadableError:
    detail = f"The multipart body cannot be read: {reason}."
    return UnreadableError(None, f"{detail} Let the HTTP client write it and its Content-Type.")
