"""multipart/form-data, split into views of the body.

A header's parameters may be in the encoded and continued forms of RFC 2231 and RFC 5987.
email.message would prefer `filename` to `filename*`, and join a name that lacks a section.
"""

import re
from typing import Any, NamedTuple
from urllib.parse import unquote_to_bytes

import numpy as np

from forescore.basics.errors import InputError
from forescore_service.codecs import npy
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.json_body import as_utf8, read_json_value
from forescore_service.codecs.json_scan import character_width
from forescore_service.codecs.limits import MAX_FIELDS, ReadLimits

_FOLD = re.compile(r"\r\n(?=[ \t])")
_DISPOSITION = re.compile(r"^content-disposition:(.*)", re.IGNORECASE | re.MULTILINE)
_AFTER_DELIMITER = re.compile(rb"--|[ \t]{0,100}\r\n")
_MAX_HEADERS = 2**13
_WINDOW = 2**18
_MAX_NEAR_MISSES = 100


class FormPart(NamedTuple):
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


def _read_part(part: FormPart, limits: ReadLimits) -> Any:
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


def read_parts(body: memoryview, content_type: str) -> list[FormPart]:
    boundary = read_parameters(content_type[:_MAX_HEADERS]).get("boundary", "")
    if not 0 < len(boundary) <= 200 or not boundary.isascii():
        raise _broken("the Content-Type names no boundary")
    delimiter = b"\r\n--" + boundary.encode()
    opening = delimiter[2:]
    at = len(opening) if body[: len(opening)] == opening else _next(body, delimiter, 0)
    parts: list[FormPart] = []
    while bytes(body[at : at + 2]) != b"--":
        if len(parts) == MAX_FIELDS:
            raise _broken(f"it has over {MAX_FIELDS} parts")
        headers, blank, _ = bytes(body[at : at + _MAX_HEADERS]).partition(b"\r\n\r\n")
        name, filename = _names(headers)
        if not blank or name is None:
            raise _broken("a part has no name")
        if re.search(rb"(?i)\ncontent-transfer-encoding:[ \t]*(base64|quoted)", headers):
            raise _broken("a part has a transfer encoding")
        start = at + len(headers) + len(blank)
        at = _next(body, delimiter, start + _known_size(body[start:], delimiter))
        content = body[start : at - len(delimiter)]
        parts.append(FormPart(name, filename, content))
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


def _names(headers: bytes) -> tuple[str | None, str | None]:
    """A part's name and file name."""
    disposition = _DISPOSITION.search(_FOLD.sub("", headers.decode(errors="replace")))
    parameters = read_parameters(disposition[1]) if disposition else {}
    try:
        return text_of("name", parameters), text_of("filename", parameters)
    except ValueError:
        reason = "a part's filename* or name* is not of the form UTF-8''caf%C3%A9.csv"
        raise _broken(reason) from None


def _broken(reason: str) -> UnreadableError:
    detail = f"The multipart body cannot be read: {reason}."
    return UnreadableError(None, f"{detail} Let the HTTP client write it and its Content-Type.")


_PARAMETER = re.compile(r';\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;\s]*))')
_CHARSETS = ("utf-8", "us-ascii", "iso-8859-1", "windows-1252")


def read_parameters(header: str) -> dict[str, str]:
    """Each as it is written, under its name in lower case."""
    return {
        name.lower(): re.sub(r'\\(["\\])', r"\1", quoted) or bare
        for name, quoted, bare in _PARAMETER.findall(header)
    }


def text_of(name: str, parameters: dict[str, str]) -> str | None:
    """`name*` if it can be read, or else `name`. Raises ValueError if there is only a bad one."""
    starred = {key: value for key, value in parameters.items() if key.startswith(f"{name}*")}
    if not starred:
        return parameters.get(name)
    try:
        return _decoded(_sections(name, starred)) or parameters.get(name, "")
    except ValueError:
        if name not in parameters:
            raise
        return parameters[name]


def _sections(name: str, starred: dict[str, str]) -> list[tuple[str, bool]]:
    """Each section's text in order, and whether it is percent-encoded."""
    if f"{name}*" in starred:
        return [(starred[f"{name}*"], True)]
    sections = []
    for number in range(len(starred)):
        key = f"{name}*{number}"
        if f"{key}*" in starred:
            sections.append((starred[f"{key}*"], True))
        elif key in starred:
            sections.append((starred[key], False))
        else:
            raise ValueError(f"{key} is missing")
    return sections


def _decoded(sections: list[tuple[str, bool]]) -> str:
    charset, (first, is_encoded) = "", sections[0]
    if is_encoded:
        charset, _language, first = first.split("'", 2)
        sections = [(first, True), *sections[1:]]
    charset = charset.lower() or "utf-8"
    if charset not in _CHARSETS:
        raise ValueError("the character set is not known")
    # Joined as bytes, since a section may end inside a character.
    pieces = [
        unquote_to_bytes(text) if is_encoded else text.encode(charset)
        for text, is_encoded in sections
    ]
    return b"".join(pieces).decode(charset)
