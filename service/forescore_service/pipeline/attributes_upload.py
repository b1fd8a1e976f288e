"""A table of attributes in a request."""

from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice
from forescore.options.validation import validate
from forescore.tables.options import FileOptions, TableRequest
from forescore.tables.read.table import Table
from forescore_service.files.json_start import is_empty_array
from forescore_service.files.scoring import read_for_ingest
from forescore_service.models.table_options import fields_of, kinds
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.table_upload import files_and_options

_FIELD = "attributes"


def read_attributes(call: Call) -> tuple[list[Table], list[Notice]]:
    """No table for an empty list. The body must be `decompressed`."""
    if is_empty_array(call.body):
        return [], []
    files, pairs = files_and_options(call, _FIELD)
    for other in filter(files.get, files.keys() - {_FIELD}):
        raise InputError(other, f"This route takes one field of files, which is {_FIELD}.")
    options = validate(FileOptions, fields_of(pairs, call.read_limits, kinds(FileOptions)))
    request = TableRequest(**options.model_dump())
    found = read_for_ingest(files[_FIELD], _FIELD, request, call.context, call.read_limits)
    for table in found[0]:
        for name in (each for each in table.columns if not table.can_label(each)):
            detail = f"{table.name}: {show(name)} holds lists or objects. Give one value in a cell."
            raise InputError(_FIELD, detail)
    return found
