"""Parquet, measured before it is unpacked. Fields are numbered as in parquet.thrift.

The footer may understate sizes, so they come from the page headers. Pyarrow's own view of a
column chunk is not used, since it ends the process when that part of the footer is damaged.
"""

from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from forescore.kernels.pool import parallel_map
from forescore.tables.read.arrow import is_read
from forescore_service.files.file import FileSource
from forescore_service.files.thrift import Struct, ThriftReader, member

_VALUE_BYTES = 12  # a number, and its definition and repetition levels
_VALUES_A_SHARE, _MOST_SHARES = 2**20, 16
_MAX_FOOTER_ITEMS = 200_000
_ROW_GROUPS, _COLUMNS, _COLUMN_METADATA = 4, 1, 3
_CHUNK_VALUES, _DATA_OFFSET, _DICTIONARY_OFFSET = 5, 9, 11
_PAGE_TYPE, _UNPACKED, _PACKED, _DICTIONARY_HEADER, _PAGE_VALUES = 1, 2, 3, 7, 1
_DICTIONARY_PAGE = 2
_DATA_PAGES = {0: (5, 2), 3: (8, 4)}  # page type: its header's field, and the encoding's in that
_DELTA_TEXT = (6, 7)


def read_parquet(data: memoryview, source: FileSource) -> tuple[Any, Any]:
    """An Arrow table of the columns whose type is read, and the schema of them all.

    The others are never unpacked. Text stays in dictionaries, so a repeated string is held once.
    """
    buffer, limits = pa.py_buffer(data), source.limits
    footer = pq.ParquetFile(pa.BufferReader(buffer), thrift_container_size_limit=_MAX_FOOTER_ITEMS)
    metadata, schema = footer.metadata, footer.schema_arrow
    source.check_width(metadata.num_columns)
    limits.check_shape([metadata.num_rows, len(schema)], None)
    columns = {at: metadata.schema.column(at) for at in _leaves_to_read(schema, metadata)}
    text = {
        at
        for at, column in columns.items()
        if column.physical_type == "BYTE_ARRAY" and column.logical_type.type != "DECIMAL"
    }
    delta = set()  # Arrow cannot read delta-encoded text into a dictionary
    size = values = widest_row = 0
    for group in measure_row_groups(data):
        if len(group) != metadata.num_columns:
            raise ValueError("a row group lacks columns")
        row = 0
        for at, column in columns.items():
            chunk = group[at]
            values += chunk.values
            size += chunk.size + chunk.values * max(column.length, 0)
            if at in text and chunk.has_delta_text:
                delta.add(at)
                row += chunk.largest_page
        widest_row = max(widest_row, row)
        limits.check_shape([values], None)
        limits.check_bytes(size)
    limits.reserve(size + _VALUE_BYTES * values)

    def reader() -> Any:
        """It takes columns by position. Names may repeat, or hold the dots of a path."""
        return pq.ParquetFile(
            pa.BufferReader(buffer),
            metadata=metadata,
            read_dictionary=sorted(text - delta),
            pre_buffer=False,
            page_checksum_verification=True,
            coerce_int96_timestamp_unit="us",  # nanoseconds wrap around outside 1677 to 2262
        ).reader

    leaves = list(columns)
    if delta:
        table = _read_in_steps(reader(), leaves, widest_row, source)
    else:  # a few columns at a time, whose working memory the next can use again
        step = len(leaves) // min(values // _VALUES_A_SHARE + 1, _MOST_SHARES) or 1
        shares = [leaves[at : at + step] for at in range(0, len(leaves) or 1, step)]
        table, *others = parallel_map(lambda own: reader().read_all(own, use_threads=False), shares)
        if others:
            arrays = [column for each in (table, *others) for column in each.columns]
            table = pa.table(arrays, list(map(str, leaves)))
    if table.num_rows != metadata.num_rows:
        raise ValueError("its footer disagrees with its rows")
    return table, schema


def _leaves_to_read(schema: Any, metadata: Any) -> list[int]:
    """Parquet stores a nested column as one column for each of its leaves."""
    leaves, at = [], 0
    for field in schema:
        if is_read(field.type):
            leaves.append(at)
        at += _count_leaves(field.type)
    if at != metadata.num_columns:
        raise ValueError("its schema disagrees with its columns")
    return leaves


def _count_leaves(kind: Any) -> int:
    if isinstance(kind, pa.BaseExtensionType):
        return _count_leaves(kind.storage_type)
    return sum(_count_leaves(kind.field(at).type) for at in range(kind.num_fields)) or 1


def _read_in_steps(reader: Any, leaves: list[int], widest_row: int, source: FileSource) -> Any:
    """Delta-encoded text may repeat a whole page in every row."""
    step = max(source.limits.max_body_bytes // 8 // max(widest_row, 1), 1)
    source.limits.reserve(min(step, reader.metadata.num_rows) * widest_row)
    batches, size = [], 0
    groups = range(reader.metadata.num_row_groups)
    for batch in reader.iter_batches(step, groups, leaves, use_threads=False):
        size += batch.nbytes
        source.limits.check_bytes(size)
        source.limits.reserve(batch.nbytes)
        batches.append(batch)
    return pa.Table.from_batches(batches)


class ChunkSize(NamedTuple):
    """One column of one row group."""

    size: int
    values: int
    largest_page: int
    has_delta_text: bool


def measure_row_groups(data: memoryview) -> list[list[ChunkSize]]:
    """Raises ValueError if the data is damaged."""
    reader = ThriftReader(data)
    reader.at = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    return [
        [
            _measure(reader, member(chunk, _COLUMN_METADATA, dict))
            for chunk in member(group, _COLUMNS, list)
        ]
        for group in member(reader.struct(), _ROW_GROUPS, list)
    ]


def _measure(reader: ThriftReader, chunk: Struct) -> ChunkSize:
    reader.at = member(chunk, _DATA_OFFSET)
    if chunk.get(_DICTIONARY_OFFSET):
        reader.at = min(reader.at, member(chunk, _DICTIONARY_OFFSET))
    size = values = largest = 0
    has_delta_text = False
    while values < member(chunk, _CHUNK_VALUES):
        page = reader.struct()
        reader.at += member(page, _PACKED)
        unpacked = max(member(page, _UNPACKED), member(page, _PACKED))
        size += unpacked
        largest = max(largest, unpacked)
        page_type = member(page, _PAGE_TYPE)
        if page_type in _DATA_PAGES:
            header, encoding = _DATA_PAGES[page_type]
            values += member(page.get(header), _PAGE_VALUES)
            has_delta_text |= member(page.get(header), encoding) in _DELTA_TEXT
        elif page_type == _DICTIONARY_PAGE:
            size += 4 * member(page.get(_DICTIONARY_HEADER), _PAGE_VALUES)
    return ChunkSize(size, values, largest, has_delta_text)
