"""What Parquet data unpacks to. The footer may understate it, so the page headers are read."""

from typing import Any, NamedTuple

_MAX_DEPTH = 8
_MAX_FIELDS = 2_000_000
_STOP, _TRUE, _FALSE, _I16, _I32, _I64, _BINARY, _STRUCT = 0, 1, 2, 4, 5, 6, 8, 12
# Fields of PageHeader in parquet.thrift. Each kind of page has its count of values as field 1.
_UNPACKED, _PACKED, _DATA_PAGE, _DICTIONARY_PAGE, _DATA_PAGE_V2 = 2, 3, 5, 7, 8


class ChunkSize(NamedTuple):
    bytes: int
    values: int
    largest_page: int


class PageReader:
    """Reads page headers, which are in Thrift's compact protocol. Raises ValueError."""

    def __init__(self, data: memoryview) -> None:
        self._data = data
        self._at = self._fields = 0

    def measure(self, chunk: Any) -> ChunkSize:
        """The size of one column of one row group."""
        self._at = chunk.data_page_offset
        if chunk.has_dictionary_page and 0 < chunk.dictionary_page_offset < self._at:
            self._at = chunk.dictionary_page_offset
        size = values = entries = largest = 0
        while values < chunk.num_values:
            header = self._struct(0)
            unpacked, packed = _count(header, _UNPACKED), _count(header, _PACKED)
            size += max(unpacked, packed)
            largest = max(largest, unpacked, packed)
            page_type = _count(header, 1)
            if page_type in (0, 3):
                values += _count(header.get(_DATA_PAGE_V2 if page_type else _DATA_PAGE), 1)
            elif page_type == 2:
                entries += _count(header.get(_DICTIONARY_PAGE), 1)
            self._at += packed
        return ChunkSize(size + 4 * entries, values, largest)

    def _struct(self, depth: int) -> dict[int, Any]:
        fields: dict[int, Any] = {}
        number = 0
        while (tag := self._byte()) != _STOP:
            self._fields += 1
            if self._fields > _MAX_FIELDS:
                raise ValueError("it has too many pages; write larger row groups")
            number = number + (tag >> 4) if tag >> 4 else self._signed()
            kind = tag & 15
            if kind in (_I16, _I32, _I64):
                fields[number] = self._signed()
            elif kind == _BINARY:
                length = self._unsigned()
                self._at += length
            elif kind == _STRUCT and depth < _MAX_DEPTH:
                fields[number] = self._struct(depth + 1)
            elif kind not in (_TRUE, _FALSE):
                raise ValueError("a page header is damaged")
        return fields

    def _byte(self) -> int:
        if not 0 <= self._at < len(self._data):
            raise ValueError("it is cut short or damaged")
        self._at += 1
        return self._data[self._at - 1]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise ValueError("a page header is damaged")

    def _signed(self) -> int:
        value = self._unsigned()
        return (value >> 1) ^ -(value & 1)


def _count(fields: Any, number: int) -> int:
    value = fields.get(number) if isinstance(fields, dict) else None
    if not isinstance(value, int) or value < 0:
        raise ValueError("a page header is damaged")
    return value
