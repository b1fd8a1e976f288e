"""What Arrow IPC data claims to hold, read from its flatbuffers before pyarrow allocates it."""

import struct
from collections.abc import Iterator

from forescore_service.codecs.limits import ReadLimits

FILE_MAGIC = b"ARROW1"
_DICTIONARY_BATCH, _RECORD_BATCH = 2, 3
_MAX_BUFFERS = 500_000
_MESSAGE_COST = 16  # checking a message takes as long as checking this many buffers
_BUFFER_BYTES = 200  # the objects that describe a buffer, in C++ and in Python
_MAX_SCHEMA_FIELDS = 10_000


class _Table:
    """A flatbuffer table. Slots are numbered as in Arrow's Message.fbs, Schema.fbs and File.fbs."""

    def __init__(self, data: memoryview, pointer: int = 0) -> None:
        self.data = data
        self.at = pointer + _number(data, "<I", pointer)

    def find(self, slot: int) -> int:
        """The position of a field, or 0 if it is absent."""
        slots = self.at - _number(self.data, "<i", self.at)
        if 4 + 2 * slot >= _number(self.data, "<H", slots):
            return 0
        offset = _number(self.data, "<H", slots + 4 + 2 * slot)
        return offset and self.at + offset

    def number(self, slot: int, layout: str) -> int:
        at = self.find(slot)
        return at and _number(self.data, layout, at)

    def table(self, slot: int) -> "_Table":
        if not (at := self.find(slot)):
            raise ValueError("a message is incomplete")
        return _Table(self.data, at)

    def vector(self, slot: int, item_size: int) -> range:
        """The positions of a vector's items."""
        if not (at := self.find(slot)):
            return range(0)
        at += _number(self.data, "<I", at)
        return range(at + 4, at + 4 + item_size * _number(self.data, "<I", at), item_size)


def _number(data: memoryview, layout: str, at: int) -> int:
    if not 0 <= at <= len(data) - struct.calcsize(layout):
        raise ValueError("it is cut short or damaged")
    return int(struct.unpack_from(layout, data, at)[0])


def check_sizes(body: memoryview, limits: ReadLimits) -> None:
    """Reserve what the data unpacks to, within the limits. Raises ValueError if it is damaged."""
    total = in_place = messages = buffers = dictionaries = 0
    for message, content in _in_file(body) if body[:6] == FILE_MAGIC else _in_stream(body):
        kind = message.number(1, "<B")
        messages += 1
        if kind in (_DICTIONARY_BATCH, _RECORD_BATCH):
            total += len(message.data)
            # Before version 5 of the format, compression was declared in free-form metadata.
            if message.number(0, "<h") < 4 and message.find(4):
                raise ValueError("it is in a format older than Arrow 1.0")
            batch = message.table(2)
            if kind == _DICTIONARY_BATCH:
                if batch.number(2, "<B"):  # a delta: pyarrow copies all that came before it
                    total += dictionaries
                batch = batch.table(1)
            buffers += len(batch.vector(1, 16)) + len(batch.vector(2, 16))
            if buffers <= _MAX_BUFFERS:
                size = _batch_size(batch, content, limits)
                total += size
                in_place += 0 if batch.find(3) else size
                dictionaries += size if kind == _DICTIONARY_BATCH else 0
        if buffers + _MESSAGE_COST * messages > _MAX_BUFFERS:
            raise ValueError("it has too many record batches; combine them")
        limits.check_bytes(total)
    if messages and _is_big_endian(body):  # pyarrow swaps the bytes in a copy
        total, in_place = 2 * total - in_place, 0
    limits.reserve(total - in_place + _BUFFER_BYTES * (buffers + messages))


def _is_big_endian(body: memoryview) -> bool:
    if body[:6] == FILE_MAGIC:
        schema = _footer(body).table(1)
    else:
        schema = next(_in_stream(body))[0].table(2)
    return schema.number(0, "<h") != 0


def _batch_size(batch: _Table, content: memoryview, limits: ReadLimits) -> int:
    for at in batch.vector(1, 16):
        limits.check_shape([_number(batch.data, "<q", at)], None)
    compressed, total = batch.find(3), 0
    for at in batch.vector(2, 16):
        size = _number(batch.data, "<Q", at + 8)
        if size > len(content):
            raise ValueError("a buffer is longer than its message")
        if compressed and size:  # a compressed buffer starts with its unpacked size
            size = max(size, _number(content, "<q", _number(batch.data, "<q", at)))
        total += size
    return total


def _check_schema(schema: _Table) -> None:
    """Fields can share their children, so a small schema can describe a vast tree."""
    pending, seen = [schema.vector(1, 4)], 0
    while pending:
        fields = pending.pop()
        seen += len(fields)
        if seen > _MAX_SCHEMA_FIELDS:
            raise ValueError("it has too many columns")
        pending += [_Table(schema.data, at).vector(5, 4) for at in fields]


def _metadata(body: memoryview, at: int) -> tuple[int, int]:
    """Where the metadata of the message at `at` starts and ends."""
    if _number(body, "<i", at) == -1:
        at += 4
    end = at + 4 + _number(body, "<I", at)
    if end > len(body):
        raise ValueError("it is cut short or damaged")
    return at + 4, end


def _in_stream(body: memoryview) -> Iterator[tuple[_Table, memoryview]]:
    at = 0
    while at < len(body):
        start, end = _metadata(body, at)
        if start == end:
            if end < len(body):
                raise ValueError("there is more after the end of the stream")
            return
        message = _Table(body[start:end])
        if at == 0:
            _check_schema(message.table(2))
        at = end + message.number(3, "<Q")
        yield message, body[end:at]


def _footer(body: memoryview) -> _Table:
    size = _number(body, "<I", len(body) - 10)
    if size > len(body) - 10:
        raise ValueError("it is cut short or damaged")
    return _Table(body[-10 - size : -10])


def _in_file(body: memoryview) -> Iterator[tuple[_Table, memoryview]]:
    footer = _footer(body)
    _check_schema(footer.table(1))
    for slot in (2, 3):  # dictionaries, then record batches
        for block in footer.vector(slot, 24):
            at = _number(footer.data, "<q", block)
            start, end = _metadata(body, at)
            if end != at + _number(footer.data, "<i", block + 8):
                raise ValueError("its footer disagrees with a message")
            yield _Table(body[start:end]), body[end:]
