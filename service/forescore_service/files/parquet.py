"""Parquet, measured before it is unpacked."""

from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from forescore_service.files.parquet_sizes import measure_row_groups
from forescore_service.files.source import FileSource

_VALUE_BYTES = 12  # a number, and its definition and repetition levels
_MAX_FOOTER_ITEMS = 200_000


def read_parquet(data: memoryview, source: FileSource) -> Any:
    """An Arrow table. Text stays in dictionaries, so that a repeated string is held once."""
    buffer, limits = pa.py_buffer(data), source.limits
    metadata = pq.ParquetFile(
        pa.BufferReader(buffer), thrift_container_size_limit=_MAX_FOOTER_ITEMS
    ).metadata
    source.check_width(metadata.num_columns)
    limits.check_shape([metadata.num_rows, metadata.num_columns], None)
    columns = [metadata.schema.column(at) for at in range(metadata.num_columns)]
    text = {at for at, column in enumerate(columns) if column.physical_type == "BYTE_ARRAY"}
    delta = set()  # Arrow cannot read delta-encoded text into a dictionary
    size = values = widest_row = 0
    for group in measure_row_groups(data):
        if len(group) != len(columns):
            raise ValueError("a row group lacks columns")
        row = 0
        for at, (column, chunk) in enumerate(zip(columns, group, strict=True)):
            values += chunk.values
            size += chunk.size + chunk.values * max(column.length, 0)
            if at in text and column.max_repetition_level:
                raise ValueError("it has lists of text, which are not read")
            if at in text and chunk.has_delta_text:
                delta.add(at)
                row += chunk.largest_page
        widest_row = max(widest_row, row)
        limits.check_shape([values], None)
        limits.check_bytes(size)
    limits.reserve(size + _VALUE_BYTES * values)
    file = pq.ParquetFile(
        pa.BufferReader(buffer),
        metadata=metadata,
        read_dictionary=sorted(text - delta),
        pre_buffer=False,
        page_checksum_verification=True,
    )
    table = _read_in_steps(file, widest_row, source) if delta else file.read(use_threads=False)
    if table.num_rows != metadata.num_rows:
        raise ValueError("its footer disagrees with its rows")
    return table


def _read_in_steps(file: Any, widest_row: int, source: FileSource) -> Any:
    """Delta-encoded text may repeat a whole page in every row."""
    step = max(source.limits.max_body_bytes // 8 // max(widest_row, 1), 1)
    source.limits.reserve(min(step, file.metadata.num_rows) * widest_row)
    batches, size = [], 0
    for batch in file.iter_batches(step, use_threads=False):
        size += batch.nbytes
        source.limits.check_bytes(size)
        source.limits.reserve(batch.nbytes)
        batches.append(batch)
    return pa.Table.from_batches(batches, file.schema_arrow)
