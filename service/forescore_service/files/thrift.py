"""Thrift's compact protocol, in which Parquet writes its footer and page headers."""

from typing import Any

_MAX_DEPTH = 16
_MAX_VALUES = 3_000_000
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET = range(1, 11)
_STRUCT = 12
_DAMAGED = "it is cut short or damaged"

Struct = dict[int, Any]


class ThriftReader:
    """Keeps whole numbers, lists and structs, and skips the rest. Raises ValueError."""

    def __init__(self, data: memoryview) -> None:
        self._data = data
        self._values = 0
        self.at = 0

    def struct(self, depth: int = 0) -> Struct:
        """The struct that starts at `at`, by field number."""
        fields: Struct = {}
        number = 0
        while kind := (tag := self._byte()) & 15:
            number = number + (tag >> 4) if tag >> 4 else self._signed()
            if number in fields or not 0 <= number < 2**15:  # readers differ on which one counts
                raise ValueError(_DAMAGED)
            fields[number] = self._value(kind, depth + 1)
        return fields

    def _value(self, kind: int, depth: int) -> Any:
        self._values += 1
        if self._values > _MAX_VALUES or depth > _MAX_DEPTH:
            raise ValueError("it has too much metadata; write larger row groups")
        if kind in (_I16, _I32, _I64):
            return self._signed()
        if kind == _STRUCT:
            return self.struct(depth)
        if kind in (_LIST, _SET):
            length, kind = divmod(self._byte(), 16)
            length = self._unsigned() if length == 15 else length
            return [self._value(max(kind, _BYTE), depth + 1) for _ in range(length)]
        if kind == _BINARY:
            length = self._unsigned()
            self.at += length
        elif kind in (_BYTE, _DOUBLE):
            self.at += 1 if kind == _BYTE else 8
        elif kind not in (_TRUE, _FALSE):
            raise ValueError(_DAMAGED)
        return None

    def _byte(self) -> int:
        if not 0 <= self.at < len(self._data):
            raise ValueError(_DAMAGED)
        self.at += 1
        return self._data[self.at - 1]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise ValueError(_DAMAGED)

    def _signed(self) -> int:
        value = self._unsigned()
        return (value >> 1) ^ -(value & 1)


def member(struct: Any, number: int, kind: type = int) -> Any:
    """A field that must be there. Numbers here are sizes, so none may be negative."""
    value: Any = struct.get(number) if isinstance(struct, dict) else None
    if type(value) is not kind or (isinstance(value, int) and value < 0):
        raise ValueError(_DAMAGED)
    return value
