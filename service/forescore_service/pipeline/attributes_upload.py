"""A table of attributes in a request: as JSON records, or as any file of a table."""

import re
from typing import Any

import orjson
import polars as pl

from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice
from forescore.options.validation import validate
from forescore.tables.options import FileOptions, TableRequest
from forescore.tables.read.frames import read_frames
from forescore.tables.read.table import Table
from forescore_service.files.scoring import read_for_ingest
from forescore_service.models.table_options import fields_of, kinds
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.table_upload import files_and_options

_FIELD = "attributes"
_JSON_START = re.compile(rb"\s{0,100}[\[{]")
_BYTES_A_BYTE = 40  # of JSON, as Python's objects


def read_attributes(call: Call) -> tuple[list[Table], list[Notice]]:
    """No table for an empty list. The body must be `decompressed`."""
    if _JSON_START.match(call.body):
        call.reserve(_BYTES_A_BYTE * len(call.body))
        frame = _frame_of_records(call)
        return (read_frames(frame, _FIELD, FileOptions()) if frame.height else []), []
    files, pairs = files_and_options(call, _FIELD)
    for other in filter(files.get, files.keys() - {_FIELD}):
        raise InputError(other, f"This route takes one field of files, which is {_FIELD}.")
    options = validate(FileOptions, fields_of(pairs, call.read_limits, kinds(FileOptions)))
    request = TableRequest(**options.model_dump())
    return read_for_ingest(files[_FIELD], _FIELD, request, call.context, call.read_limits)


def _frame_of_records(call: Call) -> pl.DataFrame:
    try:
        records = orjson.loads(call.body)
    except orjson.JSONDecodeError as error:
        raise InputError(_FIELD, f"The JSON cannot be read: {error}.", code="unreadable") from None
    if not (isinstance(records, list) and all(isinstance(each, dict) and each for each in records)):
        raise InputError(
            _FIELD, 'Give a list of records, as in [{"station": "a", "region": "north"}].'
        )
    names = dict.fromkeys(name for record in records for name in record)
    call.limits.check_values(len(names) * len(records), _FIELD)
    columns = {name: [_as_text(name, each.get(name)) for each in records] for name in names}
    return pl.DataFrame(columns, dict.fromkeys(names, pl.String))


def _as_text(name: str, value: Any) -> str | None:
    """As a CSV file would have it."""
    if isinstance(value, list | dict):
        raise InputError(_FIELD, f"{show(name)} holds {show(value)}. Give one value in a cell.")
    if value is None or isinstance(value, str):
        return value
    return orjson.dumps(value).decode().removesuffix(".0")
