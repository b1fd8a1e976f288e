"""What Parquet data unpacks to. Fields are numbered as in parquet.thrift.

The footer may understate sizes, so they come from the page headers. Pyarrow's own view of a
column chunk is not used, since it ends the process when that part of the footer is damaged.
"""

from typing import NamedTuple

from forescore_service.files.thrift import Struct, ThriftReader, member

_ROW_GROUPS, _COLUMNS, _COLUMN_METADATA = 4, 1, 3
_CHUNK_VALUES, _DATA_OFFSET, _DICTIONARY_OFFSET = 5, 9, 11
_PAGE_TYPE, _UNPACKED, _PACKED, _DICTIONARY_HEADER, _PAGE_VALUES = 1, 2, 3, 7, 1
_DICTIONARY_PAGE = 2
_DATA_PAGES = {0: (5, 2), 3: (8, 4)}  # page type: its header's field, and the encoding's in that
_DELTA_TEXT = (6, 7)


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
