"""Arrow IPC streams and files: a column for each argument."""

from typing import Any

import numpy as np
import pyarrow as pa

from forescore.basics.errors import InputError
from forescore_service.codecs.arrow_columns import is_list, read_column
from forescore_service.codecs.arrow_sizes import FILE_MAGIC, check_sizes
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.limits import Allowance, ReadLimits

_PANDAS_INDEX = "__index_level_"


def read_arrow(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    allowance = Allowance(limits)
    try:
        check_sizes(body, limits)
        opener = pa.ipc.open_file if body[:6] == FILE_MAGIC else pa.ipc.open_stream
        options = pa.ipc.IpcReadOptions(use_threads=False)
        table = opener(pa.py_buffer(body), options=options).read_all()
        table.validate()
        reread = 0
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name.startswith(_PANDAS_INDEX):
                continue
            reread += sum(_shared_bytes(chunk, name) for chunk in column.chunks)
            limits.check_rereading(reread, name)
            column.validate(full=True)
            with allowance.step():
                add_field(fields, name, read_column(column, name, allowance))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        reason = str(error).partition("\n")[0][:150]
        detail = f"The body is not valid Arrow IPC data ({reason})."
        raise UnreadableError(None, f"{detail} Send a whole stream or file, unchanged.") from None
    return fields


def _shared_bytes(array: Any, field: str) -> int:
    """Bytes that are sent once but read again and again: dictionaries, and text behind views."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return _shared_bytes(array.storage, field)
    if pa.types.is_dictionary(kind):
        size: int = array.dictionary.get_total_buffer_size() + 8 * len(array.dictionary)
        return size + _shared_bytes(array.dictionary, field)
    if is_list(kind) or pa.types.is_run_end_encoded(kind):
        return _shared_bytes(array.values, field)
    if pa.types.is_string_view(kind) and len(array):
        views = np.frombuffer(array.buffers()[1], np.uint32, 4 * len(array))
        return int(views[::4].sum(dtype=np.int64))
    if kind.num_fields:
        raise InputError(field, "Structs, maps, unions and list views are not read. Use lists.")
    return 0
