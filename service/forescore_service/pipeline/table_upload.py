"""The files and options in a request to score tables."""

import re
from typing import NamedTuple

from forescore.errors import InputError, show, suggest
from forescore.tables.options import TableRequest
from forescore_service.codecs import Part, UnreadableError, UnsupportedTypeError, read_parts
from forescore_service.codecs.dispatch import decompress
from forescore_service.codecs.query import query_pairs
from forescore_service.models.table_options import kinds, read_options
from forescore_service.pipeline.call import Call

_FILES = ("forecasts", "observations")
_HOW = (
    "Send files as multipart/form-data (curl -F forecasts=@a.csv -F observations=@b.csv),"
    " or one table as the body (curl --data-binary @a.csv)."
)
_JSON_START = re.compile(rb'\{|(\xef\xbb\xbf)?\s{0,100}(\{\s{0,100}"|\[\s{0,100}[{\[])')
_LINE_BREAK_OR_BINARY = re.compile(rb"[\x00-\x08\n\r\x1f]")
_MAX_OPTION_BYTES = 2**20
_BYTES_AN_OPTION_BYTE = 40  # once split into a list of short strings


class Upload(NamedTuple):
    forecasts: list[tuple[str, memoryview]]
    observations: list[tuple[str, memoryview]]
    request: TableRequest


def read_upload(call: Call) -> Upload:
    options = query_pairs(call.scope["query_string"])
    for name, _ in options:
        if name in _FILES:
            raise InputError(name, f"A file cannot come in the query. {_HOW}")
    files: dict[str, list[tuple[str, memoryview]]] = {name: [] for name in _FILES}
    for part in _parts(call):
        if not part.content and part.filename == "":
            continue  # a browser's file input that was left empty
        if part.name in files:
            files[part.name].append(_file(part))
        else:
            options.append((part.name, _option(part, call)))
    if not files["forecasts"]:
        raise InputError("forecasts", f"There is no forecast file. {_HOW}")
    return Upload(
        files["forecasts"], files["observations"], read_options(options, call.read_limits)
    )


def _parts(call: Call) -> list[Part]:
    """A table that is the whole body counts as a form with one file."""
    if not call.body:
        return []
    body = decompress(call.body, call.headers.get("content-encoding", ""), call.read_limits)
    content_type = call.headers.get("content-type", "")
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type.endswith(("/json", "+json")) or _JSON_START.match(body):
        raise UnsupportedTypeError(None, f"This route reads files, not JSON. {_HOW}")
    if media_type == "multipart/form-data":
        return read_parts(body, content_type)
    if media_type == "application/x-www-form-urlencoded" and not _LINE_BREAK_OR_BINARY.search(body):
        detail = f"The body has no line breaks; curl's -d and --data remove them. {_HOW}"
        raise UnreadableError(None, detail)
    return [Part("forecasts", "body", body)]


def _file(part: Part) -> tuple[str, memoryview]:
    if not part.filename and not _LINE_BREAK_OR_BINARY.search(part.content):
        raise InputError(part.name, f"This is a line of text, not a file. {_HOW}")
    return part.filename or part.name, part.content


def _option(part: Part, call: Call) -> str:
    if part.name not in kinds() and part.filename and _LINE_BREAK_OR_BINARY.search(part.content):
        raise InputError(part.name[:100], f"This field takes no file. {suggest(part.name, _FILES)}")
    if len(part.content) > _MAX_OPTION_BYTES:
        detail = f"An option may have at most {_MAX_OPTION_BYTES:,} bytes. Shorten it."
        raise InputError(part.name, detail)
    call.reserve(len(part.content) * _BYTES_AN_OPTION_BYTE)
    try:
        return str(part.content, "utf-8-sig")
    except UnicodeError:
        detail = f"{show(bytes(part.content))} is not UTF-8. Send options as UTF-8 text."
        raise UnreadableError(part.name, detail) from None
