"""The files and options in a request to score tables."""

import re
from dataclasses import replace
from typing import NamedTuple

from forescore.basics.errors import InputError, show, unknown
from forescore.tables.options import TableRequest
from forescore_service.codecs import FormPart, UnreadableError, UnsupportedTypeError, read_parts
from forescore_service.codecs.dispatch import decompress, query_pairs
from forescore_service.files.file import File
from forescore_service.files.json_start import RECORDS_EXAMPLE, holds_records
from forescore_service.models.table_options import LOOKUPS, kinds, read_options
from forescore_service.pipeline.call import Call

_FILES = ("forecasts", "observations", *LOOKUPS)
_HOW = (
    "Send files as multipart/form-data (curl -F forecasts=@a.csv -F observations=@b.csv),"
    " or one table as the body (curl --data-binary @a.csv)."
)
_JSON_START = re.compile(rb'\{|(\xef\xbb\xbf)?\s{0,100}(\{\s{0,100}"|\[\s{0,100}[{\[])')
_LINE_BREAK_OR_BINARY = re.compile(rb"[\x00-\x08\n\r\x1f]")
# As a whole body, Arrow and zip are arrays where a route takes both.
TABLE_TYPES = (
    "text/csv",
    "text/tab-separated-values",
    "application/vnd.apache.parquet",
    "application/octet-stream",
)
GRID_TYPES = ("application/x-grib", "application/x-netcdf", "application/netcdf")
_UNTELLING_TYPES = ("", "text/plain", "application/x-www-form-urlencoded")
_ARRAYS_START = re.compile(rb"(\xef\xbb\xbf)?\s*[{\[]|PK\x03\x04|ARRO|\xff{4}|\x93NUM|\x1f\x8b")
_MAX_OPTION_BYTES = 2**20
_BYTES_AN_OPTION_BYTE = 40  # once split into a list of short strings

Files = dict[str, list[File]]


class Upload(NamedTuple):
    files: Files  # of each field
    request: TableRequest
    as_sent: list[tuple[str, str]]  # the options


def read_upload(call: Call) -> Upload:
    files, options = files_and_options(call, "forecasts")
    if not files["forecasts"]:
        raise InputError("forecasts", f"There is no forecast file. {_HOW}", code="missing")
    return Upload(files, read_options(options, call.read_limits), options)


def decompressed(call: Call) -> Call:
    """The call with its body inflated, for a body that is looked at before it is read."""
    if not (call.body and (encoding := call.headers.get("content-encoding"))):
        return call
    body = decompress(call.body, encoding, call.read_limits)
    return replace(call, body=body, headers=call.headers | {"content-encoding": ""})


def holds_files(call: Call) -> bool:
    """On a route that takes arrays too. The body must be `decompressed`."""
    content_type = call.headers.get("content-type", "")
    media_type = content_type.partition(";")[0].strip().lower()
    if not call.body:
        return False
    if media_type == "multipart/form-data":
        names = {part.name for part in read_parts(call.body, content_type)}
        return bool(names & {*_FILES} - {"climatology"})  # that is also an argument of arrays
    if (_is_json(media_type) or media_type in _UNTELLING_TYPES) and holds_records(call.body):
        return True
    if media_type in _UNTELLING_TYPES:
        return not _ARRAYS_START.match(call.body) and bool(_LINE_BREAK_OR_BINARY.search(call.body))
    return media_type in (*TABLE_TYPES, *GRID_TYPES)


def files_and_options(call: Call, field_of_body: str) -> tuple[Files, list[tuple[str, str]]]:
    options = query_pairs(call.scope["query_string"])
    for name, _ in options:
        if name in _FILES and name != "climatology":  # which may be one number
            raise InputError(name, f"A file cannot come in the query. {_HOW}")
    files: Files = {name: [] for name in _FILES}
    for part in _parts(call, field_of_body):
        if not part.content and part.filename == "":
            continue  # a browser's file input that was left empty
        is_number = part.name == "climatology" and not _may_be_a_file(part.content)
        if part.name in files and not is_number:
            files[part.name].append(_file(part))
        else:
            options.append((part.name, _option(part, call)))
    return files, options


def _parts(call: Call, field_of_body: str) -> list[FormPart]:
    """A table that is the whole body counts as a form with one file."""
    if not call.body:
        return []
    body = decompress(call.body, call.headers.get("content-encoding", ""), call.read_limits)
    content_type = call.headers.get("content-type", "")
    media_type = content_type.partition(";")[0].strip().lower()
    if (_is_json(media_type) or _JSON_START.match(body)) and not holds_records(body):
        detail = f"As JSON, this route reads only a list of records, such as {RECORDS_EXAMPLE}."
        raise UnsupportedTypeError(None, f"{detail} {_HOW}")
    if media_type == "multipart/form-data":
        return read_parts(body, content_type)
    if media_type == "application/x-www-form-urlencoded" and not _may_be_a_file(body):
        detail = f"The body has no line breaks; curl's -d and --data remove them. {_HOW}"
        raise UnreadableError(None, detail)
    return [FormPart(field_of_body, "body", body)]


def _is_json(media_type: str) -> bool:
    return media_type.endswith(("/json", "+json"))


def _may_be_a_file(content: memoryview) -> bool:
    return bool(_LINE_BREAK_OR_BINARY.search(content)) or holds_records(content)


def _file(part: FormPart) -> File:
    if not part.filename and not _may_be_a_file(part.content):
        raise InputError(part.name, f"This is a line of text, not a file. {_HOW}")
    return File(part.filename or part.name, part.content)


def _option(part: FormPart, call: Call) -> str:
    if part.name not in kinds() and part.filename and _may_be_a_file(part.content):
        raise unknown(part.name[:100], "This field takes no file.", part.name, _FILES)
    if len(part.content) > _MAX_OPTION_BYTES:
        detail = f"An option may have at most {_MAX_OPTION_BYTES:,} bytes. Shorten it."
        raise InputError(part.name, detail)
    call.reserve(len(part.content) * _BYTES_AN_OPTION_BYTE)
    try:
        return str(part.content, "utf-8-sig")
    except UnicodeError:
        detail = f"{show(bytes(part.content))} is not UTF-8. Send options as UTF-8 text."
        raise UnreadableError(part.name, detail) from None
